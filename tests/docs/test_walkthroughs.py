"""The walk-throughs, each run from top to bottom."""

import re
import shlex

import pytest

from .pages import DOCS


@pytest.fixture
def follow(cli, driver, tmp_path, monkeypatch):
    """Gives the rows of each block of Cypher that returns any column. Text must be the last command's."""
    monkeypatch.chdir(tmp_path)

    def follow(page):
        answers = []
        for language, code in re.findall(r"^```(\w+)\n(.*?)^```", (DOCS / page).read_text(), re.M | re.S):
            for part in code.split(";\n") if language == "cypher" else ():
                records, _, columns = driver.execute_query(part)
                answers += [[dict(record) for record in records]] * bool(columns)
            for line in code.splitlines() if language == "sh" else ():
                done = cli(*shlex.split(line)[1:])
                assert done.code == 0, done.text
            for part in code.split("...\n") if language == "text" else ():
                assert " ".join(part.split()) in done.text
        return answers

    return follow


def test_fraud_rings(follow, tmp_path):
    rings, (mixed,) = follow("fraud-rings.md")
    assert [(ring["customers"], ring["shared"], ring["significant"]) for ring in rings] == [
        (list(range(first, first + size)), [f"Box {first}", f"burner {first}"], True)
        for first, size in ((201, 12), (101, 6), (11, 3))
    ]
    assert set(mixed["customers"]) >= set(range(251, 259))
    assert (mixed["size"] < 16, mixed["shared"]) == (True, ["Box 255", "burner 251"])
    assert "burner 101" in (tmp_path / "rings.csv").read_text()


def test_tastes(follow):
    tastes, recommended, styles = follow("tastes.md")
    names = ["Folk", "Jazz", "Metal", "Opera", "Reggae", "Techno"]
    assert sorted({title.split()[0] for title in row["albums"]}.pop() for row in tastes) == names
    assert all(len({title.split()[0] for title in row["albums"]}) == 1 for row in tastes)
    assert all(38 <= row["listeners"] <= 46 for row in tastes)
    assert recommended[0]["album"].startswith("Jazz")
    assert [row["style"].split()[0] for row in styles] == names
