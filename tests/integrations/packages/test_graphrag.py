"""The adapter inside Microsoft's GraphRAG, from documents to answers."""

import asyncio
import re
import runpy
import shutil
import sys

import pandas as pd
import pytest
from graphrag import api
from graphrag.data_model.schemas import COMMUNITIES_FINAL_COLUMNS, COMMUNITY_REPORTS_FINAL_COLUMNS
from graphrag.index.workflows.factory import PipelineFactory
from graphrag.query.indexer_adapters import read_indexer_communities, read_indexer_entities

from lfm_neo4j import LFMError
from lfm_neo4j.integrations.graphrag import register

from .project import Project, topic

pytestmark = pytest.mark.integration

TOPICS = ("FIR", "OAK", "YEW")
GRAPH_STEPS = ["create_communities", "create_community_reports"]


def names(name, size=4):
    return frozenset(f"{name}{at}" for at in range(size))


@pytest.fixture(scope="module")
def first_index(tmp_path_factory):
    register()
    project = Project(tmp_path_factory.mktemp("first"))
    project.add(**{name: topic(name) for name in TOPICS}, bridges="FIR0 knows OAK0. OAK1 knows YEW0.")
    project.add(apart="Hermit knows Crab.")
    return project, project.index()


@pytest.fixture
def project(first_index, tmp_path, monkeypatch):
    """A copy of the first index."""
    monkeypatch.setattr(PipelineFactory, "workflows", dict(PipelineFactory.workflows))
    project = Project(tmp_path)
    shutil.copytree(first_index[0].root, tmp_path, dirs_exist_ok=True)
    return project


def assert_sound(project):
    """Each community has its own report, whose citations name today's rows."""
    entities, links = (
        project.table(name).set_index("human_readable_id") for name in ("entities", "relationships")
    )
    communities, reports = project.communities(), project.reports()
    assert sorted(reports.index) == sorted(communities.values())
    for _, report in reports.iterrows():
        for text in (
            report["full_content"],
            report["full_content_json"],
            report["findings"][0]["explanation"],
        ):
            *ends, link, cited = re.search(
                r"(\w+) and (\w+) \[Data: .*?\((\d+)\).*?\((.*), \+more", text
            ).groups()
            assert links.loc[int(link), ["source", "target"]].tolist() == ends
            assert entities.loc[map(int, cited.split(", ")), "title"].tolist() == report["title"].split()


def edit_links(project, change):
    change(project.table("relationships")).to_parquet(project.root / "output" / "relationships.parquet")


def test_a_first_index_serves_graphrags_own_readers(first_index, project):
    assert first_index[1] == [names(name) for name in TOPICS]
    assert set(project.communities()) == set(first_index[1])
    assert_sound(project)
    tables = {name: project.table(name) for name in ("entities", "communities", "community_reports")}
    entities, communities, reports = tables.values()
    assert list(communities) == COMMUNITIES_FINAL_COLUMNS
    assert list(reports) == COMMUNITY_REPORTS_FINAL_COLUMNS
    assert communities["relationship_ids"].map(len).tolist() == [6] * 3
    assert set(communities["text_unit_ids"].explode()) < set(project.table("text_units")["id"])
    assert [each.parent for each in read_indexer_communities(communities, reports)] == ["-1"] * 3
    assert len(read_indexer_entities(entities, communities, 2)) == 12

    asking = {"community_level": 2, "response_type": "short", "query": "oak", **tables}
    answer, _ = asyncio.run(api.global_search(project.config, dynamic_community_selection=False, **asking))
    assert all(f"About {name}0 {name}1" in answer for name in TOPICS)
    more = {name: project.table(name) for name in ("text_units", "relationships")}
    answer, context = asyncio.run(api.local_search(project.config, covariates=None, **more, **asking))
    assert "About OAK0 OAK1 OAK2 OAK3" in answer
    assert str(project.communities()[names("OAK")]) in context["reports"]["id"].tolist()


def test_new_and_deleted_documents_renew_only_what_has_moved(project):
    before = project.communities()
    (project.root / "input" / "FIR.txt").unlink()
    project.add(
        ASH=topic("ASH"), bridges="ASH0 knows OAK0. OAK1 knows YEW0. YEW4 knows YEW1. YEW4 knows YEW2."
    )
    assert project.index() == [names("ASH"), names("YEW", 5)]
    assert project.communities() == {
        names("OAK"): before[names("OAK")],
        names("YEW", 5): before[names("YEW")],
        names("ASH"): max(before.values()) + 1,
    }
    assert_sound(project)
    assert project.index(GRAPH_STEPS) == []
    assert len(list((project.root / "output").glob("lfm_*"))) == 2


def test_an_update_revises_the_old_communities(project):
    before = project.communities()
    project.add(more=f"{topic('ELM')} ELM0 knows YEW3. OAK4 knows OAK2. OAK4 knows OAK3.")
    assert project.index(is_update_run=True) == [names("ELM"), names("OAK", 5)]
    before[names("OAK", 5)] = before.pop(names("OAK"))
    assert project.communities() == before | {names("ELM"): 3}
    assert_sound(project)


def test_small_changes_add_up_and_a_failed_call_loses_nothing(project, caplog):
    def betray(*pairs):
        def change(links):
            links.loc[(links["source"] + links["target"]).isin(pairs), "description"] = "betrays"
            return links

        edit_links(project, change)

    betray("OAK0OAK1", "YEW0YEW1")
    assert project.index(GRAPH_STEPS) == []  # one fact in ten
    betray("OAK0OAK2", "YEW0YEW2")
    project.fails = lambda entities: "OAK0" in entities and ConnectionError("down")
    assert project.index(GRAPH_STEPS) == [names("OAK"), names("YEW")]
    assert "failed on 1 of 2 reports" in caplog.text
    assert_sound(project)
    project.fails = lambda entities: False
    assert project.index(GRAPH_STEPS) == [names("OAK")]


def test_an_interrupted_index_keeps_what_it_has_paid_for(project):
    project.settings |= {"community_reports": {"max_length": 99}, "concurrent_requests": 1}  # another prompt
    project.fails = lambda entities: len(project.asked) > 1 and KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt):
        project.index(GRAPH_STEPS)
    paid, project.fails = project.asked[0], lambda entities: False
    assert set(project.index(GRAPH_STEPS)) == {names(name) for name in TOPICS} - {paid}


def test_damaged_state_and_a_model_that_is_down(project, caplog):
    (project.root / "output" / "lfm_tree.json").write_text('{"titles": [')
    (project.root / "output" / "lfm_reports_99.json").write_text("")
    assert project.index(GRAPH_STEPS) == []
    assert "lfm_tree.json cannot be read" in caplog.text
    assert "lfm_reports_99.json cannot be read" in caplog.text
    assert_sound(project)
    for path in (project.root / "output").glob("lfm_*"):
        path.unlink()
    project.fails = lambda entities: ConnectionError("down")
    with pytest.raises(LFMError, match="failed on 3 of 3 reports"):
        project.index(GRAPH_STEPS)


def test_graphrags_settings_claims_and_tables_in_csv(project):
    claim = {"id": "c", "human_readable_id": 0, "subject_id": "OAK1", "type": "RUMOUR", "status": "TRUE"}
    pd.DataFrame([claim | {"description": "is tall"}]).to_csv(
        project.root / "output" / "covariates.csv", index=False
    )
    for name in ("entities", "relationships"):
        table = project.table(name)
        table["text_unit_ids"] = table["text_unit_ids"].map(list)
        table.to_csv(project.root / "output" / f"{name}.csv", index=False)
    project.settings |= {"table_provider": {"type": "csv"}, "extract_claims": {"enabled": True}}
    project.settings["cluster_graph"]["use_lcc"] = False
    register(threshold=0)
    assert project.index(GRAPH_STEPS) == [{"HERMIT", "CRAB"}, names("OAK")]
    assert len(pd.read_csv(project.root / "output" / "community_reports.csv")) == 4


def test_the_fast_method_reports_from_the_text_and_keeps_those_too(project):
    steps, units = ["create_communities", "create_community_reports_text"], project.table("text_units")
    units["human_readable_id"] += 1  # GraphRAG leaves the text with the number 0 out of its prompts
    units.to_parquet(project.root / "output" / "text_units.parquet")
    assert project.index(steps) == [names(name) for name in TOPICS]
    assert project.index(steps) == []


def test_graphrags_command_line(project, monkeypatch):
    import yaml

    (project.root / "settings.yaml").write_text(yaml.safe_dump(project.settings | {"workflows": GRAPH_STEPS}))
    (project.root / "output" / "lfm_tree.json").unlink()
    PipelineFactory.workflows.pop("create_communities")
    monkeypatch.chdir(project.root)
    monkeypatch.setattr(sys, "argv", ["graphrag", "index", "--root", ".", "--skip-validation"])
    with pytest.raises(SystemExit) as stop:
        runpy.run_module("lfm_neo4j.integrations.graphrag", run_name="__main__")
    assert stop.value.code == 0
    assert (project.root / "output" / "lfm_tree.json").exists()
