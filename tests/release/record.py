"""Writes the record of each release from its own commit: `python -m tests.release.record [COMMIT]...`."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import lfm_neo4j
from tests.release import dumps, interface, session, stories
from tests.stores import ask

HERE = Path(__file__).resolve().parent

# For each commit, the session that it plays and the databases that it stores.
RELEASES = {
    "66e6281": (session.COMMANDS, {"stored": stories.a_sweep_and_given_levels}),
    "bc7b7f1": (
        session.COMMANDS + session.SINCE_THE_TREE,
        {
            "stored": stories.trees_and_a_two_sided_analysis,
            "killed": stories.a_run_that_is_killed,
            "keyed": stories.keys_of_every_type,
        },
    ),
}


def recorded(release, name):
    return json.loads((HERE / release / f"{name}.json").read_text())


def read_back(name, folder):
    """What the commands show of an analysis."""
    file = Path(folder) / "export.json"
    assert session.call(f"export {file} --name {name} --level all")[0] == 0
    shown = {command: session.call(f"{command} --name {name}")[1] for command in ("status", "history")}
    del shown["status"]["age"]
    shown["status"]["holder"] = None  # a dead run's lease soon ends
    return shown | {"export": json.loads(file.read_text())}


def write(release, name, value):
    """One line for each entry of the second level, so that the file can be read and compared."""

    def entries(part):
        if isinstance(part, dict):
            return "{\n" + ",\n".join(f"{json.dumps(n)}: {json.dumps(v)}" for n, v in part.items()) + "\n}"
        return "[\n" + ",\n".join(map(json.dumps, part)) + "\n]"

    text = ",\n".join(f"{json.dumps(name)}: {entries(part)}" for name, part in value.items())
    (HERE / release).mkdir(exist_ok=True)
    (HERE / release / f"{name}.json").write_text("{\n" + text + "\n}\n")


def record(release, folder):
    """Runs in a process that imports the release from `folder`."""
    assert Path(lfm_neo4j.__file__).is_relative_to(folder)
    commands, databases = RELEASES[release]
    with lfm_neo4j.Sandbox() as server, server.driver() as driver:
        os.environ.update(server.env)
        described = {"python": interface.python_interface(), "commands": interface.command_line()}
        write(release, "interface", described | {"session": session.play(commands, folder)})
        for name, story in databases.items():
            ask(driver, "MATCH (n) DETACH DELETE n")
            story(driver)
            analyses = ask(driver, "MATCH (a:LFMAnalysis) RETURN a.name ORDER BY a.name")
            shown = {analysis: read_back(analysis, folder) for (analysis,) in analyses}
            write(release, name, dumps.dump(driver) | {"shown": shown})


def main(releases):
    root = HERE.parents[1]
    for release in releases:
        archive = subprocess.check_output(["git", "archive", release, "core", "lfm_neo4j"], cwd=root)
        with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
            path = os.pathsep.join([folder, f"{folder}/core", str(root)])
            script = f"from tests.release.record import record; record({release!r}, {folder!r})"
            env = os.environ | {"PYTHONPATH": path}
            subprocess.run([sys.executable, "-c", script], check=True, cwd=folder, env=env)


if __name__ == "__main__":
    main(sys.argv[1:] or RELEASES)
