import shlex

import pytest

from tests.datasets import data_file


@pytest.mark.e2e
def test_it_says_what_it_understood_and_its_next_command_works(cli, tmp_path):
    (path := tmp_path / "[red]club.csv").write_bytes("Von;Nach;Gewicht\r\nZoë;Al;1,5\r\n".encode("utf-16"))
    outcome = cli("load", path, "--label", "Club member", "--type", "KNOWS", "--key", "name")
    assert outcome.code == 0
    for words in ("[red]club.csv", "UTF-16", "semicolons", "weight: 'Gewicht'", "2 :Club member nodes"):
        assert words in outcome.out
    suggested = shlex.split(outcome.out.splitlines()[-1].removeprefix("Next: lfm-neo4j"))
    selection = cli(*suggested, "--alpha", 1, "--json").json["settings"]["selection"]
    assert (selection["labels"], selection["key"], selection["weight"]) == (["Club member"], "name", "weight")


def test_flags_name_the_columns(cli, driver, tmp_path):
    (path := tmp_path / "sales.csv").write_text("year,buyer,seller,amount\n2020,a,b,3\n2021,b,c,4\n")
    refused = cli("load", path)
    assert refused.code == 2
    assert "line 1" in refused.err
    flags = ["--source-column", "seller", "--target-column", 2, "--weight-column", "amount"]
    assert cli("load", path, *flags, "--json").json["links_created"] == 2
    rows = driver.execute_query("MATCH (a)-[r]->(b) RETURN a.id, b.id, r.weight ORDER BY a.id").records
    assert [tuple(row) for row in rows] == [("b", "a", 3), ("c", "b", 4)]


def test_a_table_of_nodes_comes_along(cli, driver):
    assert cli("load", data_file("dolphins.edges"), "--nodes", data_file("dolphins.names")).code == 0
    assert driver.execute_query("MATCH (n:Node {id: 0}) RETURN n.name").records[0][0] == "Beak"
    assert "159 :LINK relationships (0 new)" in cli("load", data_file("dolphins.edges")).out


def test_a_dry_run_shows_the_reading_and_needs_no_server(offline_cli, tmp_path):
    (path := tmp_path / "ratings.csv").write_text("userId,movieId,rating,day\n1,1,4.5,9\n2,1,NA,9\n")
    (films := tmp_path / "films.csv").write_text("movieId,title\n1,[red]Up\n")
    outcome = offline_cli("load", path, "--nodes", films, "--dry-run")
    assert outcome.code == 0
    for words in ("not loaded: 'day'", "2 :User nodes and 1 :Movie nodes", "[red]Up", "Nothing was written"):
        assert words in outcome.out
    assert ["User:1", "Movie:1", "4.5"] in [line.split() for line in outcome.out.splitlines()]

    found = offline_cli("load", path, "--dry-run", "--one-sided", "--json").json
    assert (found["nodes"], found["nodes_created"], found["dry_run"]) == (2, 0, True)
    assert [link["weight"] for link in found["first_links"]] == [4.5, None]
    assert offline_cli("load", path, "--dry-run", "--format", "table").code == 2


def test_two_kinds_of_node_get_a_run_through_the_second(cli, driver, tmp_path):
    tastes = [(user, film) for user in range(12) for film in range(8) if user % 2 == film % 2]
    (path := tmp_path / "seen.txt").write_text("".join(f"{user} {film}\n" for user, film in tastes))
    outcome = cli("load", path, "--label", "User", "--via", "Film")
    assert "12 :User nodes and 8 :Film nodes" in outcome.out
    suggested = shlex.split(outcome.out.splitlines()[-1].removeprefix("Next: lfm-neo4j"))
    assert cli(*suggested).code == 0

    (path := tmp_path / "tastes.txt").write_text("0 2 4 6 8 10\n1 3 5 7 9 11\n")
    found = cli("compare", "default", path, "--json").json
    assert (found["nodes"], found["nmi"]) == (12, 1)
