"""The Dockerfile and the compose file, as far as they can be checked with no engine."""

import json
import os
import re
import runpy
import shlex
import shutil
import signal
import sys
from pathlib import Path
from string import Template

import pytest
import yaml
from numba.core.caching import UserProvidedCacheLocator
from numba.core.registry import cpu_target

import lfm_core
import lfm_neo4j
from lfm_neo4j.commands.demo import karate_club
from lfm_neo4j.sandbox import DEFAULT_VERSION, launch
from tests.docs.parsing import parsed
from tests.install.conftest import ROOT, call
from tests.processes import started

DOCKER = ROOT / "docker"
HASTY = {"PIP_COMPILE": "false"}  # leaves out work that only speeds up later use
TARGET_AND_VECTORS = """
import numba, numpy
@numba.njit
def double(values):
    for i in range(len(values)):
        values[i] *= 2
double(numpy.ones(1))
print(double.targetctx.codegen().magic_tuple()[1:], "ymm" in double.inspect_asm(double.signatures[0]))
"""


def instructions(text):
    lines = text.replace("\\\n", " ").splitlines()
    return [tuple(line.split(None, 1)) for line in lines if line.strip() and not line.startswith("#")]


def compose(**variables):
    """The compose file, with its variables filled in as Compose does it."""

    def fill(found):
        name, kind, text = found.groups()
        return variables[name] if kind == "?" else variables.get(name, text)

    return yaml.safe_load(re.sub(r"\$\{(\w+):([-?])([^}]*)\}", fill, (DOCKER / "compose.yaml").read_text()))


class Replay:
    """The Dockerfile's steps in a folder that stands for `/`. All run as the present user."""

    def __init__(self, root, context):
        self.root, self.context, self.settings = root, context, {}
        text = re.sub(r"(?<=[ =])/(?=src|opt|home)", f"{root}/", (DOCKER / "Dockerfile").read_text())
        for word, rest in instructions(text):
            self.settings[word] = rest
            if word not in ("USER", "HEALTHCHECK", "ENTRYPOINT", "CMD"):
                getattr(self, word.lower() + "_")(rest)

    def from_(self, _):
        if self.root.exists():
            self.root.rename(self.root.with_name("build"))
        (self.root / "bin").mkdir(parents=True)
        (self.root / "bin" / "python").symlink_to(Path(sys.executable).resolve())
        self.env, self.folder = {"PATH": f"{self.root}/bin:{os.defpath}"}, self.root

    def env_(self, rest):
        pairs = (pair.split("=", 1) for pair in shlex.split(rest))
        self.env |= {name: Template(value).substitute(self.env) for name, value in pairs}

    arg_ = env_

    def workdir_(self, rest):
        self.folder = Path(rest)
        self.folder.mkdir(parents=True, exist_ok=True)

    def copy_(self, rest):
        *sources, target = rest.split()
        if sources[0] == "--from=build":
            sources = [
                self.root.with_name("build") / Path(name).relative_to(self.root) for name in sources[1:]
            ]
        for source in (self.context / name for name in sources):
            if source.is_dir():
                shutil.copytree(source, self.folder / target, symlinks=True, copy_function=os.link)
            else:
                shutil.copy(source, self.folder / target)

    def run_(self, rest):
        if not rest.startswith("useradd"):
            call("sh", "-c", rest, cwd=self.folder, env=self.env | HASTY)


def lend_compiled_kernel(package, cache_of):
    """Spares a minute. Numba takes the machine code only where the installed source is the same."""
    here = Path(lfm_core.__file__).parent
    for file in [*here.rglob("*.nbc"), *here.rglob("*.nbi")]:
        (target := cache_of(package / file.parent.relative_to(here))).mkdir(parents=True, exist_ok=True)
        shutil.copy(file, target)


class QuickReplay(Replay):
    """Compiles for this very processor, so that it can take the checkout's machine code and save minutes."""

    def run_(self, rest):
        if "compile_kernel" not in rest:
            return super().run_(rest)
        _, name, features = cpu_target.target_context.codegen().magic_tuple()
        self.env |= {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": features}
        cache = Path(self.env["NUMBA_CACHE_DIR"])
        lend_compiled_kernel(
            next(self.root.glob("opt/lfm/lib/*/site-packages/lfm_core")),
            lambda folder: (
                cache / UserProvidedCacheLocator.get_suitable_cache_subpath(folder.parent / "any.py")
            ),
        )
        used = call("sh", "-c", rest, cwd=self.folder, env=self.env | {"NUMBA_DEBUG_CACHE": "1"}).stdout
        for file in cache.rglob("*.nbc"):
            if str(file) not in used:  # the step would not have compiled it
                file.unlink()
        return None


@pytest.mark.install
@pytest.mark.parametrize("replay", [QuickReplay, pytest.param(Replay, marks=pytest.mark.slow)])
def test_the_replayed_image_watches_without_compiling_and_turns_healthy(
    replay, clone, tmp_path, server, driver
):
    image = replay(tmp_path / "root", clone)
    env = image.env | server.env | {"PYTHONPATH": ""}
    health = json.loads(image.settings["HEALTHCHECK"].partition("CMD")[2])
    lfm_neo4j.load(driver, karate_club())
    assert call(*health, env=env, cwd=image.folder, check=False).returncode == 1

    kernel = {path: path.stat().st_mtime_ns for path in Path(env["NUMBA_CACHE_DIR"]).rglob("*.nb?")}
    program, arguments = (json.loads(image.settings[word]) for word in ("ENTRYPOINT", "CMD"))
    with started(*arguments, program=program, env=env, cwd=image.folder) as watcher:
        assert "published: 34 nodes" in watcher.line()
        call(*health, env=env, cwd=image.folder)
        code, log = watcher.end_with(signal.SIGTERM)
    assert (code, "Compiling" in log) == (0, False)
    assert (
        {path: path.stat().st_mtime_ns for path in Path(env["NUMBA_CACHE_DIR"]).rglob("*.nb?")}
        == kernel
        != {}
    )
    assert not list(Path(env["NUMBA_CACHE_DIR"]).rglob("*.seconds"))  # nothing was interpreted either
    assert call(*health, env=env | {"LFM_MAX_AGE": "0.001s"}, cwd=image.folder, check=False).returncode == 1

    has_avx2 = Path("/proc/cpuinfo").exists() and "avx2" in Path("/proc/cpuinfo").read_text().split()
    chosen = call("python", "-c", TARGET_AND_VECTORS, env={"PATH": env["PATH"]}, cwd=image.folder).stdout
    assert chosen.strip() == ("('x86-64-v3', '') True" if has_avx2 else "('generic', '') False")


def test_the_image_uses_no_instruction_that_the_processor_lacks(monkeypatch):
    monkeypatch.setattr(os, "environ", {"NUMBA_CPU_NAME": "chosen"})
    cpu_name = runpy.run_path(DOCKER / "kernel_cpu.py")["cpu_name"]
    assert os.environ == {"NUMBA_CPU_NAME": "chosen"}
    assert cpu_name("flags : sse2 fma movbe xsave avx f16c abm bmi1 avx2 bmi2") == "x86-64-v3"
    assert cpu_name("flags : sse2 sse4_2 xsave avx f16c") == cpu_name("Features : fp asimd") == "generic"


def test_the_image_is_not_root_and_takes_only_the_sources():
    steps = instructions((DOCKER / "Dockerfile").read_text())
    user = dict(steps)["USER"]
    assert int(user) > 0
    assert ("RUN", f"useradd --uid {user} --create-home lfm") in steps
    assert not any("NEO4J_" in rest for _, rest in steps)
    copied = {
        name for word, rest in steps if word == "COPY" and "--from" not in rest for name in rest.split()[:-1]
    }
    ignored = (DOCKER / "Dockerfile.dockerignore").read_text().split()
    assert (ignored[0], copied) == ("*", {line[1:] for line in ignored if line.startswith("!")})
    assert all((ROOT / name).exists() for name in copied)


def test_compose_needs_a_password_and_keeps_neo4j_private():
    with pytest.raises(KeyError, match="NEO4J_PASSWORD"):
        compose()
    services = compose(NEO4J_PASSWORD="-from/the user")["services"]
    neo4j, password = services["neo4j"], services["password"]
    assert password["command"] == ["neo4j-admin", "dbms", "set-initial-password", "--", "-from/the user"]
    assert (password["image"], password["volumes"]) == (neo4j["image"], neo4j["volumes"])
    assert neo4j["depends_on"] == {"password": {"condition": "service_completed_successfully"}}
    assert neo4j["image"] == f"neo4j:{DEFAULT_VERSION}"
    assert neo4j["ports"] == ["127.0.0.1:7474:7474", "127.0.0.1:7687:7687"]
    settings = {
        name.removeprefix("NEO4J_").replace("_", ".").replace("..", "_"): value
        for name, value in neo4j["environment"].items()
    }
    assert settings.items() <= launch.settings(DEFAULT_VERSION, 7687).items()
    assert settings["dbms.usage_report.enabled"] == "false"


def test_compose_gives_the_watcher_a_command_and_a_login_that_fit():
    services = compose(NEO4J_PASSWORD="secret", LFM_NAME="books", LFM_OPTIONS="--label Book")["services"]
    watcher = services["watcher"]
    given = parsed(shlex.split(watcher["command"]))
    assert (given["every"], given["name"], list(given["label"])) == ("15m", "books", ["Book"])
    assert (watcher["environment"]["LFM_NAME"], watcher["environment"]["NEO4J_PASSWORD"]) == (
        "books",
        "secret",
    )
    assert (DOCKER / watcher["build"]["context"] / watcher["build"]["dockerfile"]).is_file()
    assert watcher["depends_on"]["neo4j"] == {"condition": "service_healthy"}
    assert "wget" in services["neo4j"]["healthcheck"]["test"]
