import signal

import neo4j
import pytest

import lfm_neo4j
from lfm_neo4j.commands.demo_graphs import karate_club
from tests.conftest import NEO4J_VERSION
from tests.datasets import data_file, dataset
from tests.processes import started


def test_the_demo_shows_levels_and_answers_and_can_stay_up(tmp_path):
    elsewhere = {"NEO4J_URI": "not an address", "TMPDIR": str(tmp_path)}
    with started("demo", "--keep", "--neo4j-version", NEO4J_VERSION, env=elsewhere, cwd=tmp_path) as command:
        lines = [command.line()]
        while not lines[-1].startswith("NEO4J_DATABASE"):
            lines.append(command.line())
        settings = dict(line.split("=") for line in lines[-4:])
        login = settings["NEO4J_USERNAME"], settings["NEO4J_PASSWORD"]
        queries = [part for part in "\n".join(lines).split("\n\n") if part.startswith("    MATCH")]
        with neo4j.GraphDatabase.driver(settings["NEO4J_URI"], auth=login) as driver:
            answers = [driver.execute_query(query).records for query in queries]
        assert command.end_with(signal.SIGINT)[0] == 0
    text = " ".join(" ".join(lines).split())
    assert "34 nodes, 78 links" in text
    assert "primary" in text
    assert len(answers) >= 2
    for row in (row for rows in answers for row in rows):
        assert " ".join(map(str, row.values())) in text
    assert [path.name for path in tmp_path.iterdir()] == ["lfm-report.html"]
    assert login[1] not in (tmp_path / "lfm-report.html").read_text()


@pytest.mark.e2e
@pytest.mark.usefixtures("driver")
def test_a_file_gets_its_names_in_answers_and_report(server, tmp_path):
    path = data_file("as-published/polbooks.gml")
    done = lfm_neo4j.run_demo(path, alpha=[1.5, 0.8], report=tmp_path / "books.html", sandbox=server)
    largest, _, nesting = done.answers
    assert largest.rows[0]["size"] == done.result.analysis.primary.largest
    assert all(isinstance(name, str) for name in largest.rows[0]["firmest"])
    assert nesting.rows[0]["parts"]
    assert "1000 Years for Revenge" in done.report.path.read_text()


@pytest.mark.usefixtures("driver")
def test_the_example_with_two_labels_names_each_taste_by_its_albums(server):
    done = lfm_neo4j.run_demo(example="tastes", sandbox=server)
    assert (done.loaded.selection.labels, done.loaded.selection.via) == (("Listener",), ("Album",))
    styles = [{album.split()[0] for album in row["typical"]} for row in done.answers[-1].rows]
    assert sorted(map(sorted, styles)) == [["Folk"], ["Jazz"], ["Metal"], ["Opera"], ["Reggae"]]


@pytest.mark.parametrize(("odd", "weight", "default"), [("", "weight", 1), ("-2", None, None)])
@pytest.mark.usefixtures("driver")
def test_odd_weights_do_not_stop_a_first_look(server, tmp_path, odd, weight, default):
    (path := tmp_path / "odd.csv").write_text(f"a,b,1\nb,c,{odd}\nc,a,2\n")
    selection = lfm_neo4j.run_demo(path, alpha=[1], sandbox=server).result.analysis.settings.selection
    assert (selection.weight, selection.default_weight) == (weight, default)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.csv"], "absent.csv"),
        (["--alpha", 0], "--alpha"),
        (["--example", "x"], "tastes"),
        (["--report", "no/page.html"], "folder"),
    ],
)
def test_bad_input_is_refused_before_a_server_starts(offline_cli, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    outcome = offline_cli("demo", *arguments)
    assert outcome.code == 2
    assert words in outcome.err
    assert "Starting Neo4j" not in outcome.err


def test_the_karate_club_is_the_published_one():
    ours, published = karate_club(), dataset("karate").graph
    assert (ours.vs["id"], set(ours.get_edgelist())) == (published.vs["id"], set(published.get_edgelist()))
