import re
import shlex
import subprocess
from pathlib import Path

import pytest
import yaml

import lfm_neo4j
from lfm_neo4j.schedule import Cron

from .pages import code_blocks, command_lines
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


def test_the_grants_cover_every_procedure_and_listing_that_we_use():
    (grants,) = blocks("operations.md", "cypher")
    source = "".join(path.read_text() for path in Path(lfm_neo4j.__file__).parent.rglob("*.py"))
    only_for_administrators = "db.stats.retrieve"  # others do without it
    procedures = ", ".join(re.findall("EXECUTE PROCEDURE (.*) ON DBMS", grants))
    assert set(re.findall(r"CALL (\w+\.[\w.]+)\(", source)) == {
        *procedures.split(", "),
        only_for_administrators,
    }
    listings = re.findall(r'(?:^|")SHOW (?:RANGE )?([A-Z]+?)E?S (?:YIELD|\')', source, re.MULTILINE)
    assert set(listings) == set(re.findall(r"GRANT SHOW (\w+)", grants))


@pytest.mark.parametrize(
    "page", ["../README.md", "commands.md", "selecting.md", "results.md", "later-runs.md"]
)
def test_the_commands_of_the_reference_parse(page):
    commands = [words for code in blocks(page, "sh") for words in command_lines(code)]
    assert commands
    for words in commands:
        parsed(words[: words.index("|")] if "|" in words else words)
