import re
import shlex
import subprocess

import pytest
import yaml

from lfm_neo4j.schedule import Cron

from .pages import code_blocks
from .parsing import parsed


def blocks(page, language):
    found = [code for _, code in code_blocks(page, language)]
    assert found
    return found


def test_the_examples_about_files_work(cli, driver, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks("files.md", "sh")).splitlines():
        if line.startswith("lfm-neo4j"):
            assert cli(*shlex.split(line)[1:]).code == 0
        else:
            subprocess.run(line, shell=True, check=True)
    names = {"driver": driver}
    exec(*blocks("files.md", "python"), names)
    assert names["result"].analysis.nodes == 3
    weights = driver.execute_query("MATCH ()-[r:KNOWS|BOUGHT_FROM]->() RETURN sum(r.weight)").records
    assert weights[0][0] == 11.5


@pytest.mark.parametrize("language", ["sh", "crontab", "systemd"])
def test_the_commands_for_operators_parse(language):
    text = "".join(blocks("operations.md", language))
    commands = re.findall(r"(?:lfm-neo4j|watcher) ((?:watch|run|load) [^>\n]*)", text)
    assert commands
    for command in commands:
        if expression := parsed(shlex.split(command)).get("cron"):
            Cron(expression)


def test_the_cron_job_has_a_schedule_and_arguments_that_parse():
    job = yaml.safe_load(*blocks("operations.md", "yaml"))["spec"]
    Cron(job["schedule"])
    (container,) = job["jobTemplate"]["spec"]["template"]["spec"]["containers"]
    assert parsed(container["args"])["as_json"]
