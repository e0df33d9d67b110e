"""From a run on a real server to a page in a real browser."""

from playwright.sync_api import expect

import lfm_neo4j
from tests.club import NAMES, analysed_club, communities


def test_a_small_network_is_drawn_and_can_be_explored(cli, driver, server, visit, tmp_path):
    result = analysed_club(driver)
    path = tmp_path / "club.html"
    assert cli("report", path, "--caption", "name", "--json").json["left_out"] is None
    assert server.password not in path.read_text()
    page = visit(path)

    memberships = [key for members in communities(result).values() for key in members]
    shared = {key for key in memberships if memberships.count(key) > 1}
    expect(page.locator("#drawing .mark")).to_have_count(34)
    expect(page.locator("#drawing line")).to_have_count(78)
    expect(page.locator("#drawing .shared path")).to_have_count(sum(map(memberships.count, shared)))
    expect(page.locator("#bridges .name").first).to_be_visible()
    expect(page.locator("#levels tr")).to_have_count(3)

    page.locator("#tree summary").first.click()
    page.locator("#tree .branch summary").first.click()
    firmest = page.locator("#tree .branch .branch .chip").first.text_content()
    assert firmest in [NAMES[members[0]] for members in communities(result, 0).values()]

    page.click("[data-level='0']")
    expect(page.locator("#legend .row")).to_have_count(len(result.levels[0].ids))

    for typed, key in [("onerror", 1), ("zoe", 3), ("7 * 7", 7), ("34", 34)]:
        page.fill("#search", typed)
        page.press("#search", "Enter")
        assert page.locator("#inspector h3").text_content() == NAMES[key]
    assert page.locator("img").count() == 0
    page.fill("#search", "nobody")
    expect(page.locator("#results")).to_contain_text("No node found")


def test_a_sweep_and_a_change_are_shown(driver, visit, tmp_path):
    name = "<i>club</i>"
    analysed_club(driver, alpha=(), name=name, hierarchy="sweep")
    driver.execute_query("CREATE (:Node {id: 35})-[:LINK]->(:Node {id: 36})")
    lfm_neo4j.run(driver, lfm_neo4j.RunOptions(name=name))
    page = visit(lfm_neo4j.write_report(driver, tmp_path / "club.html", name).path, width=390)

    expect(page.locator("header")).to_contain_text(name)
    expect(page.locator("#verdict")).to_contain_text("is more than chance")
    expect(page.locator("#histogram svg")).to_contain_text("L0")
    expect(page.locator("#stability svg")).to_contain_text("overlap")
    expect(page.locator("#changes")).to_contain_text("Born: #")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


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
    assert "The map shows communities only" in cli("report", path).text
    assert path.read_text().startswith("<!doctype html>")


def test_the_changes_and_the_panels_tell_what_happened(cli, driver, visit, tmp_path):
    analysed_club(driver, alpha=1.0)
    driver.execute_query(
        "CREATE (n:Node {id: 35, name: $name}) WITH n "
        "MATCH (m:Node) WHERE m.id IN [6, 7, 17] CREATE (n)-[:LINK]->(m)",
        name="<b>Newcomer</b>",
    )
    (joined,) = (each for each in lfm_neo4j.run(driver).events if each.key == 35)
    assert cli("report", tmp_path / "club.html").code == 0
    page, sentence = visit(tmp_path / "club.html"), f"<b>Newcomer</b> joined #{joined.community} ("
    expect(page.locator("#story")).to_contain_text(sentence)
    page.fill("#search", "newcomer")
    page.locator("#results .name").click()
    expect(page.locator("#inspected")).to_contain_text(sentence)
    page.locator("#inspected .row").first.click()
    expect(page.locator("#inspected")).to_contain_text(f"Community #{joined.community}")
    expect(page.locator("#inspected")).to_contain_text(sentence)
