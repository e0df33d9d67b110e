"""The tutorial and the walk-throughs, each run from top to bottom."""

import re

import pytest

from .pages import DOCS, command_lines

FRAUD_RINGS, TASTES = (DOCS / "walkthroughs.md").read_text().split("\n## ")[1:]


def steady(text):
    """The text without what depends on the clock, the terminal's width or the test server."""
    return " ".join(re.sub(r"\d{4}-\d\d-\d\d \d\d:\d\d UTC|─+| --database neo4j", "", text).split())


@pytest.fixture
def follow(cli, tmp_path, monkeypatch):
    """Gives the rows of each block of Cypher that returns any column. Text must be the last command's."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(DOCS.parent / "examples")

    def succeed(*arguments):
        done = cli(*arguments)
        assert done.code == 0, done.text
        return done

    def follow(text):
        answers = []
        for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.M | re.S):
            if language == "cypher":
                results = succeed("cypher", code, "--json", *["--write"] * ("CREATE" in code)).json["results"]
                answers += [result["rows"] for result in results if result["columns"]]
            for words in command_lines(code) if language == "sh" else ():
                done = succeed(*words)
            for part in code.split("...\n") if language == "text" else ():
                assert steady(part) in steady(done.out)
        return answers

    return follow


def test_the_tutorial_shows_what_its_commands_print(follow, tmp_path):
    follow((DOCS / "tutorial.md").read_text())
    assert "Ada Park" in (tmp_path / "company.html").read_text()


def test_fraud_rings(follow, tmp_path):
    rings, (mixed,) = follow(FRAUD_RINGS)
    assert [(ring["customers"], ring["shared"], ring["significant"]) for ring in rings] == [
        (list(range(first, first + size)), [f"Box {first}", f"burner {first}"], True)
        for first, size in ((201, 12), (101, 6), (11, 3))
    ]
    assert set(mixed["customers"]) >= set(range(251, 259))
    assert (mixed["size"] < 16, mixed["shared"]) == (True, ["Box 255", "burner 251"])
    assert "burner 101" in (tmp_path / "rings.csv").read_text()


def test_tastes(follow):
    tastes, recommended, styles = follow(TASTES)
    names = ["Folk", "Jazz", "Metal", "Opera", "Reggae", "Techno"]
    assert sorted({title.split()[0] for title in row["albums"]}.pop() for row in tastes) == names
    assert all(len({title.split()[0] for title in row["albums"]}) == 1 for row in tastes)
    assert all(38 <= row["listeners"] <= 46 for row in tastes)
    assert recommended[0]["album"].startswith("Jazz")
    assert [row["style"].split()[0] for row in styles] == names
