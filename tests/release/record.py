"""Writes the two fixtures of this folder from the released commit: `python -m tests.release.record`."""

import io
import itertools
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

RELEASE = "66e6281"
HERE = Path(__file__).resolve().parent
NAMES = ("default", "given")  # the first is swept


def store_two_analyses(driver):
    """Six groups of six in three pairs; then users' additions; then one group ends and another grows."""
    from tests.release.session import call

    groups = [range(first, first + 6) for first in range(0, 36, 6)]
    links = [pair for group in groups for pair in itertools.combinations(group, 2)]
    links += [(a[i], b[i]) for a, b in zip(groups[::2], groups[1::2], strict=True) for i in range(4)]
    links += [(5, 17), (16, 29), (28, 4)]
    link = "UNWIND $links AS ends MERGE (a:N {id: ends[0]}) MERGE (b:N {id: ends[1]}) CREATE (a)-[:L]->(b)"
    driver.execute_query(link, links=links)
    assert call("run --label N --type L --key id")[0] == 0
    assert call("run --name given --label N --key id --alpha 1.3 --alpha 0.7")[0] == 0
    driver.execute_query(
        """MATCH (n:N)-[:IN_COMMUNITY]->(c:LFMCommunity {level: 0}) WHERE n.id IN [2, 33] WITH DISTINCT c
        SET c:Reviewed, c.summary = 'about ' + c.id, c.caption = 'mine', c.significant = 'to me'
        CREATE (:Doc {title: c.analysis + c.id})-[:ABOUT {score: 0.5}]->(c)"""
    )
    driver.execute_query("MATCH (n:N) WHERE n.id >= 30 DETACH DELETE n")
    driver.execute_query(link, links=[(40, node) for node in range(5)])
    for name in NAMES:
        assert call(f"run --name {name}")[1]["counts"]["retired"]


def read_back(name, folder):
    """What the commands show of an analysis."""
    from tests.release.session import call

    file = Path(folder) / "export.json"
    assert call(f"export {file} --name {name} --level all")[0] == 0
    shown = {command: call(f"{command} --name {name}")[1] for command in ("status", "history")}
    del shown["status"]["age"]
    return shown | {"export": json.loads(file.read_text())}


def write(name, value):
    """One line for each entry of the second level, so that the file can be read and compared."""

    def entries(part):
        if isinstance(part, dict):
            return "{\n" + ",\n".join(f"{json.dumps(n)}: {json.dumps(v)}" for n, v in part.items()) + "\n}"
        return "[\n" + ",\n".join(map(json.dumps, part)) + "\n]"

    text = ",\n".join(f"{json.dumps(name)}: {entries(part)}" for name, part in value.items())
    (HERE / name).write_text("{\n" + text + "\n}\n")


def record(folder):
    import lfm_neo4j
    from tests.release import dumps, interface, session

    assert Path(lfm_neo4j.__file__).is_relative_to(folder)
    with lfm_neo4j.Sandbox() as server, server.driver() as driver:
        os.environ.update(server.env)
        played = session.play(folder)
        described = {"python": interface.python_interface(), "commands": interface.command_line()}
        write("interface.json", described | {"session": played})
        driver.execute_query("MATCH (n) DETACH DELETE n")
        store_two_analyses(driver)
        write("format1.json", dumps.dump(driver) | {name: read_back(name, folder) for name in NAMES})


def main():
    root = HERE.parents[1]
    archive = subprocess.check_output(["git", "archive", RELEASE, "core", "lfm_neo4j"], cwd=root)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        path = os.pathsep.join([folder, f"{folder}/core", str(root)])
        script = f"from tests.release.record import record; record({folder!r})"
        env = os.environ | {"PYTHONPATH": path}
        subprocess.run([sys.executable, "-c", script], check=True, cwd=folder, env=env)


if __name__ == "__main__":
    main()
