"""From a run on a real server to a page in a real browser."""

import pytest
from playwright.sync_api import expect

import lfm_neo4j
from tests.club import NAMES, analysed_club, communities

from .conftest import PHONE, fits, go


def test_a_small_network_is_drawn_and_its_names_stay_text(cli, driver, server, visit, tmp_path):
    driver.execute_query("CREATE (:Node {id: 99, name: 'Hermit'})")
    result = analysed_club(driver)
    path = tmp_path / "club.html"
    assert cli("report", path, "--caption", "name", "--json").json["left_out"] is None
    assert server.password not in path.read_text()
    page = visit(path)

    memberships = [key for members in communities(result).values() for key in members]
    shared = {key for key in memberships if memberships.count(key) > 1}
    expect(page.locator("h1")).to_have_text(f"34 nodes form {len(result.primary.ids)} communities")
    expect(page.locator("#map .node")).to_have_count(34)
    expect(page.locator("#map .links line")).to_have_count(78)
    expect(page.locator("#map .node path")).to_have_count(sum(map(memberships.count, shared)))
    page.click("#unplaced-card")
    expect(page.locator("#unlinked .chip")).to_have_text(["Hermit"])

    for id_, members in communities(result, 0).items():
        go(page, f"community={id_}")
        assert sorted(page.locator(".chip").all_text_contents()) == sorted(NAMES[key] for key in members)
        assert page.locator("img").count() == 0
    assert len(driver.execute_query(page.text_content("#members pre")).records) == len(members)

    for typed, key in [("onerror", 1), ("zoe", 3), ("7 * 7", 7), ("34", 34)]:
        page.fill("#search", typed)
        page.press("#search", "Enter")
        expect(page.locator("h1")).to_have_js_property("textContent", NAMES[key])


def test_a_sweep_and_what_changed_are_shown(driver, visit, tmp_path):
    name, newcomer = "<i>club</i>", "<b>Newcomer</b>"
    analysed_club(driver, alpha=(), name=name, hierarchy="sweep")
    driver.execute_query(
        "CREATE (n:Node {id: 35, name: $name}) WITH n "
        "MATCH (m:Node) WHERE m.id IN [6, 7, 17] CREATE (n)-[:LINK]->(m)",
        name=newcomer,
    )
    lfm_neo4j.run(driver, lfm_neo4j.RunOptions(name=name))
    page = visit(lfm_neo4j.write_report(driver, tmp_path / "club.html", name).path, PHONE)

    expect(page.locator("footer")).to_contain_text(name)
    expect(page.locator("#verdict")).to_contain_text("Stronger than chance")
    page.click("#changes-card")
    page.get_by_role("link", name=newcomer, exact=True).first.click()
    expect(page.locator("#story")).to_contain_text(f"{newcomer} joined ")
    page.click(".lead a")
    expect(page.locator("#story")).to_contain_text("joined this community")
    go(page, "view=about")
    expect(page.locator("#histogram svg")).to_contain_text("L0")
    expect(page.locator("#stability svg")).to_contain_text("overlap")
    assert fits(page)

    with pytest.raises(lfm_neo4j.InputError, match="past result"):
        lfm_neo4j.write_report(driver, tmp_path / "club.html", lfm_neo4j.read_result(driver, name, at=1))


def test_a_two_sided_query_keeps_its_parameters_out_and_can_be_streamed(driver, visit, tmp_path):
    driver.execute_query(
        "UNWIND range(1, 4) AS ring CREATE (p:Phone {number: 'tel ' + ring}) WITH ring, p "
        "UNWIND range(1, ring + 2) AS i CREATE (:User {name: 'user ' + ring + '.' + i})-[:HAS]->(p)"
    )
    query = "MATCH (u:User)-[:HAS]->(p) WHERE u.name <> $secret RETURN u AS member, p AS via"
    selection = lfm_neo4j.Selection(query=query, parameters={"secret": "hunter2"})
    result = lfm_neo4j.stream(driver, lfm_neo4j.RunOptions(selection=selection))
    path = lfm_neo4j.write_report(driver, tmp_path / "rings.html", result, caption="Phone=number").path
    assert "hunter2" not in path.read_text()

    page = visit(path)
    expect(page.locator("h1")).to_have_text("18 users form 4 communities")
    expect(page.locator("footer")).to_contain_text("not stored")
    page.click("text=Tied by tel 4")
    expect(page.locator("#why")).to_contain_text("tel 4 is linked to all 6, and to none of the other users")
    expect(page.locator("#members pre")).to_have_count(0)


def test_bad_input_leaves_the_old_page(cli, driver, tmp_path):
    path = tmp_path / "old.html"
    path.write_text("old")
    assert cli("report", path).code == 2
    analysed_club(driver)
    for arguments, words in [
        ([path, "--caption", "nme"], "Did you mean 'name'"),
        ([tmp_path / "missing" / "new.html"], "does not exist"),
        ([tmp_path], "is a folder"),
    ]:
        outcome = cli("report", *arguments)
        assert outcome.code == 2
        assert words in outcome.text
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]

    driver.execute_query("MATCH (:Node)-[r:LINK]->() DELETE r")
    assert "The page shows no links" in cli("report", path).text
    assert path.read_text().startswith("<!doctype html>")
