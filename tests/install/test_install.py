"""Installing as users do, into empty environments outside the checkout, with no compiled kernel."""

import json
import sys

import pytest

from tests.install.conftest import call

pytestmark = pytest.mark.install

UV = (sys.executable, "-m", "uv")


@pytest.fixture
def place(tmp_path_factory):
    return tmp_path_factory.mktemp("install")


@pytest.fixture
def install(place, clone):
    call(sys.executable, "-m", "venv", "--without-pip", place / "venv")

    def install(wanted):
        call(*UV, "pip", "install", "--python", place / "venv", "-c", clone / "constraints.txt", wanted)

    return install


@pytest.fixture
def installed(place, tmp_path):
    def command(*arguments, **options):
        return call(place / "venv" / "bin" / "lfm-neo4j", *arguments, cwd=tmp_path, **options)

    return command


@pytest.mark.usefixtures("driver")
def test_a_wheel_says_which_extra_it_lacks_and_then_runs_the_demo(
    clone, install, installed, server, tmp_path
):
    call(*UV, "build", "--out-dir", tmp_path / "dist", clone)  # the wheel is built from the sdist
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    install(wheel)
    (tmp_path / "db.env").write_text("".join(f"{name}={value}\n" for name, value in server.env.items()))
    on_cluster = ["run", "--env-file", "db.env", "--scheduler", "127.0.0.1:1"]
    (tmp_path / "links.csv").write_text("a,b\n")
    installed("load", "links.csv", "--env-file", "db.env")
    for arguments, extra in [(["demo"], "[sandbox]"), (["sandbox"], "[sandbox]"), (on_cluster, "[cluster]")]:
        refused = installed(*arguments, check=False)
        assert refused.returncode != 0
        assert "pip install" in refused.stderr
        assert extra in refused.stderr
        assert "Traceback" not in refused.stderr

    install(f"{wheel}[sandbox]")
    assert "34 nodes, 78 links" in installed("demo").stdout
    assert (tmp_path / "lfm-report.html").exists()


def test_a_git_url_runs_the_demo(clone, install, installed, tmp_path):
    install(f"lfm-neo4j[sandbox] @ git+{clone.as_uri()}")
    (tmp_path / "links.csv").write_text("a,b\nb,c\nc,a\n")
    shown = json.loads(installed("demo", "links.csv", "--alpha", 1, "--json").stdout)
    assert (shown["nodes"], shown["answers"][0]["rows"][0]["size"]) == (3, 3)
    assert (tmp_path / shown["report"]["path"]).exists()
