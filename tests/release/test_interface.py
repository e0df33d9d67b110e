"""Nothing that the release offered may go. `record.py` wrote down what that is."""

import json
from pathlib import Path

import pytest

from tests.release import interface, session

RELEASED = json.loads(Path(__file__).with_name("interface.json").read_text())


def assert_takes_the_same_calls(released, now):
    """New parameters are optional, and come after those that can be given by position."""
    by_position = [each for each in released if each[1] == "POSITIONAL_OR_KEYWORD"]
    assert [each[:2] for each in now[: len(by_position)]] == [each[:2] for each in by_position]
    defaults = {name: default for name, _, default in now}
    for name, _, default in released:
        assert name in defaults
        assert default in ("required", defaults.pop(name)), name
    assert "required" not in defaults.values()


@pytest.fixture(scope="module")
def python_interface():
    return interface.python_interface()


@pytest.mark.parametrize("name", RELEASED["python"])
def test_a_released_name_stays(name, python_interface):
    released, now = RELEASED["python"][name], python_interface[name]
    assert released.get("exit_code") == now.get("exit_code")
    assert set(released.get("bases", ())) <= set(now.get("bases", ()))
    if "parameters" in released:
        assert_takes_the_same_calls(released["parameters"], now["parameters"])
    for attribute, parameters in released.get("attributes", {}).items():
        assert attribute in now["attributes"]
        if parameters:
            assert_takes_the_same_calls(parameters, now["attributes"][attribute])


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_a_released_command_keeps_its_arguments_and_flags(command):
    released, now = RELEASED["commands"][command], interface.command_line()[command]
    assert released["flags"].items() <= now["flags"].items()
    assert len(now["arguments"]) >= len(released["arguments"])
    assert sum(now["arguments"]) <= sum(released["arguments"])


@pytest.mark.usefixtures("cli")
def test_exit_codes_and_json_fields_stay(tmp_path):
    for released, now in zip(RELEASED["session"], session.play(tmp_path), strict=True):
        assert now["exit_code"] == released["exit_code"], released["command"]
        assert set(released["fields"]) - set(now["fields"]) == set(), released["command"]


@pytest.mark.parametrize(
    "now",
    [lambda a: 0, lambda b=1, a=0: 0, lambda a, c=0, b=1: 0, lambda a, b=2: 0, lambda a, b=1, *, c: 0],
)
def test_a_lost_moved_or_changed_parameter_is_noticed(now):
    with pytest.raises(AssertionError):
        assert_takes_the_same_calls(interface.parameters(lambda a, b=1: 0), interface.parameters(now))
