"""Nothing that a release offered may go. `record.py` wrote down what that is."""

import pytest

from tests.release import interface, session
from tests.release.record import RELEASES, recorded

RELEASED = {release: recorded(release, "interface") for release in RELEASES}


def names_in(part):
    return [(release, name) for release in RELEASES for name in RELEASED[release][part]]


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


@pytest.mark.parametrize(("release", "name"), names_in("python"))
def test_a_released_name_stays(release, name, python_interface):
    released, now = RELEASED[release]["python"][name], python_interface[name]
    assert released.get("exit_code") == now.get("exit_code")
    assert set(released.get("bases", ())) <= set(now.get("bases", ()))
    if "parameters" in released:
        assert_takes_the_same_calls(released["parameters"], now["parameters"])
    for attribute, parameters in released.get("attributes", {}).items():
        assert attribute in now["attributes"]
        if parameters:
            assert_takes_the_same_calls(parameters, now["attributes"][attribute])


@pytest.mark.parametrize(("release", "command"), names_in("commands"))
def test_a_released_command_keeps_its_arguments_and_flags(release, command):
    released, now = RELEASED[release]["commands"][command], interface.command_line()[command]
    assert released["flags"].items() <= now["flags"].items()
    assert len(now["arguments"]) >= len(released["arguments"])
    assert sum(now["arguments"]) <= sum(released["arguments"])


@pytest.mark.usefixtures("cli")
def test_exit_codes_and_json_fields_stay(tmp_path):
    """The newest release's session begins with those of the others, so it is played once."""
    played = session.play([*RELEASES.values()][-1][0], tmp_path)
    for release, (commands, _) in RELEASES.items():
        files = {step["command"]: step for step in played if " " not in step["command"]}
        for i, released in enumerate(RELEASED[release]["session"]):
            now = played[i] if i < len(commands) else files[released["command"]]
            assert now["command"] == released["command"]
            assert now["exit_code"] == released["exit_code"], released["command"]
            assert set(released["fields"]) - set(now["fields"]) == set(), released["command"]


@pytest.mark.parametrize(
    "now",
    [lambda a: 0, lambda b=1, a=0: 0, lambda a, c=0, b=1: 0, lambda a, b=2: 0, lambda a, b=1, *, c: 0],
)
def test_a_lost_moved_or_changed_parameter_is_noticed(now):
    with pytest.raises(AssertionError):
        assert_takes_the_same_calls(interface.parameters(lambda a, b=1: 0), interface.parameters(now))
