"""The page in a browser, for results that are made up so that every figure is known."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from lfm_neo4j.model.events import Event
from lfm_neo4j.model.records import Changes, CurvePoint, HistogramPeak, Sweep
from lfm_neo4j.report.render import render

from .conftest import PHONE, fits, go
from .results import NOW, findings_of, with_users

# Two triangles, of which the first also has node 3, and a pair. The broad level joins the triangles.
LINKS = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3), (3, 4), (3, 5), (4, 5), (5, 6), (6, 7)]
LEVELS = [[[3, 4, 5], [0, 1, 2, 3], [6, 7]], [range(6), [6, 7]]]
PARENTS = [(1, 4, 1.0), (2, 4, 1.0), (3, 5, 1.0)]


def small_tree(**options):
    return findings_of(LEVELS, PARENTS, **{"chance": {3, 5}, "links": LINKS, "unlinked": 2} | options)


@pytest.fixture
def show(visit, tmp_path):
    def show(findings, width=1280, **options):
        path = tmp_path / "report.html"
        path.write_bytes(render(findings, **options)[0])
        return visit(path, width)

    return show


def colours(page, selector):
    """By community id."""
    script = "rows => rows.map(row => [row.hash.split('=')[1], row.querySelector('.dot').style.background])"
    return {int(id_): colour for id_, colour in page.locator(selector).evaluate_all(script)}


def test_one_level_and_one_set_of_colours_hold_for_the_whole_page(show):
    page = show(small_tree())
    expect(page.locator("h1")).to_have_text("8 airports form 3 communities")
    expect(page.locator("#verdict")).to_contain_text("2 stronger than chance")
    expect(page.locator("#communities .row", has_text="could be chance")).to_contain_text("Field 6")
    fine = colours(page, "#communities .row")
    assert list(fine) == [2, 1, 3]
    assert len(set(fine.values())) == 3
    page.click("#verdict")
    expect(page.locator("#strong .row")).to_have_count(2)

    page.click("text=Overview")
    expect(page.locator("#communities")).to_be_visible()
    page.locator("#levels a").first.click()
    expect(page.locator("h1")).to_have_text("8 airports form 2 communities")
    assert colours(page, "#communities .row") == {4: fine[2], 5: fine[3]}
    page.click("#tabs >> text=Shared")
    expect(page.locator("h1")).to_have_text("No airport is in several communities")
    page.click("#tabs >> text=Tree")
    expect(page.locator("#tree .row:visible")).to_have_count(2)
    page.click("#tree button.toggle")
    assert colours(page, "#tree .row") == {4: fine[2], 2: fine[2], 1: fine[1], 5: fine[3]}


def test_a_community_has_its_name_its_reason_and_its_neighbours(show):
    page = show(small_tree())
    page.locator("#communities .row").first.click()
    expect(page.locator("h1")).to_have_text("Field 1, Field 2, Field 0")
    expect(page.locator("#why")).to_contain_text(
        "3 airports at home here have 5 links, and 5 (100%) stay inside"
    )
    expect(page.locator("#guests .chip")).to_have_text(["Field 3"])
    expect(page.locator("#neighbours .row")).to_contain_text(["2 links between them and 1 airport in both"])
    expect(page.locator("#parents .row")).to_contain_text(["6 airports"])
    expect(page.locator("#map .patch circle")).to_have_count(4)
    expect(page.locator("#members pre")).to_contain_text('{analysis: "default", id: 2}')

    page.click("#guests .chip")
    expect(page.locator(".lead")).to_contain_text("Its home is Field 4, Field 5, Field 3")
    expect(page.locator("#places .remark")).to_have_text(
        ["Its home, with 50% of its ties", "50% of its ties"]
    )
    expect(page.locator("#path .figure")).to_have_text(["6 airports", "3 airports"])
    assert "attached" not in page.content()


def test_nodes_with_no_link_count_as_in_no_community(show):
    page = show(small_tree())
    expect(page.locator("#unplaced-card")).to_contain_text("2 in no community")
    page.click("#unplaced-card")
    expect(page.locator("#unlinked .chip")).to_have_text(["Field 8", "Field 9"])
    page.click("text=Field 9")
    expect(page.locator(".lead")).to_have_text("It is in no community, since it has no link.")
    go(page, "view=about")
    expect(page.locator("#table td:last-child")).to_have_text(["2", "2"])


def test_a_sentence_says_why_films_belong_together(show):
    users = [[0, 1, 2, 4], [0, 1], [4, 5, 6, 7, 8]]
    page = show(with_users(findings_of([[range(4), range(4, 9)]]), users, {1: [0, 1], 2: [2, 0]}))
    expect(page.locator(".lead")).to_contain_text("grouped by the users that they have in common")
    expect(page.locator("#map .via")).to_have_count(3)
    go(page, "community=1")
    expect(page.locator("#why p").first).to_have_text(
        "These movies belong together because they are linked to the same users. "
        "For example, unnamed User (node 900) is linked to 3 of the 4, but to only 20% of the other movies."
    )
    expect(page.locator("#why")).to_contain_text("--caption User=PROPERTY")
    expect(page.locator("#neighbours")).to_contain_text("1 user typical of both")
    assert "0b1c2d3e" not in page.content()
    page.locator("#why .row").first.click()
    expect(page.locator("#places .row")).to_have_count(2)


def test_the_search_forgives_and_stops_nowhere_in_silence(show):
    names = ["Animatrix, The (2003)", "Matrix Reloaded, The (2003)", "Matrix, The (1999)", "Amélie"]
    names += ["Spider-Man", "Ocean's Eleven", "Łódź Straße", "東京物語", "???", "Heat"]
    page = show(findings_of([[range(90)]], names=names))
    for typed, first in [
        ("The Matrix", 2), ("1999 MATRIX", 2), ("amelie", 3), ("spiderman", 4), ("man spider", 4),
        ("oceans eleven", 5), ("lodz strasse", 6), ("東京", 7), ("??", 8), ("the heat", 9),
    ]:  # fmt: skip
        page.fill("#search", typed)
        assert page.locator("#found-nodes .title").first.text_content() == names[first]
    expect(page.locator("#found-nodes")).to_contain_text("None has all of these words")
    page.fill("#search", "field")
    expect(page.locator("#found-nodes h2")).to_have_text("80 airports")
    for _ in range(2):
        page.click("#found-nodes .more")
    expect(page.locator("#found-nodes .row")).to_have_count(80)
    page.fill("#search", "nobody")
    expect(page.locator("h1")).to_have_text("Nothing found for “nobody”")
    page.fill("#search", "#1")
    page.press("#search", "Enter")
    expect(page.locator(".crumb")).to_contain_text("Community #1")


def test_all_shared_nodes_and_all_communities_of_one_can_be_seen(show):
    page = show(findings_of([[range(60), range(61), *([0, node] for node in range(61, 81))]]))
    page.click("#shared-card")
    expect(page.locator("h1")).to_have_text("60 airports are in several communities")
    page.click("text=Show the other 40")
    expect(page.locator("#shared .row")).to_have_count(60)
    page.locator("#shared .row").first.click()
    page.click("text=Show the other 10")
    expect(page.locator("#places .row")).to_have_count(22)


def test_the_keyboard_back_and_links_reach_every_view(show):
    page = show(findings_of([[range(first, first + 3) for first in range(0, 90, 3)]]))
    page.focus("#communities .more")
    page.keyboard.press("Enter")
    expect(page.locator("#communities .row").nth(12)).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("Field 36, Field 37, Field 38")
    expect(page.locator("h1")).to_be_focused()
    page.keyboard.press("Tab")
    expect(page.locator("#members .chip").first).to_be_focused()
    page.go_back()
    expect(page.locator("#communities .row").nth(12)).to_be_focused()

    page.keyboard.type("/field 7")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("Field 7")
    assert page.url.endswith("#node=7&level=0")
    page.go_back()
    expect(page.locator("#search")).to_have_value("field 7")
    page.go_back()
    expect(page.locator("h1")).to_have_text("90 airports form 30 communities")

    go(page, "node=8")
    page.reload()
    expect(page.locator("h1")).to_have_text("Field 8")
    for address, heading in [
        ("community=99", "no community #99"),
        ("level=x&view=constructor", "90 airports"),
    ]:
        go(page, address)
        expect(page.locator("h1")).to_contain_text(heading)


@pytest.mark.parametrize("width", [1280, PHONE])
def test_every_disc_has_a_readable_name_and_the_map_says_what_it_omits(show, width):
    ends = np.cumsum([0, *(300 // rank + 4 for rank in range(1, 51))])
    groups = [[*range(a, b), *([0, 1] if a else [])] for a, b in itertools.pairwise(ends)]
    names = [f"Long name of the film number {node}, The (1999)" for node in range(ends[-1])]
    coarse, parents = [range(ends[-1])], [(child, 51, 1.0) for child in range(1, 51)]
    page = show(findings_of([groups, coarse], parents, names=names, chance=set()), width)

    discs = page.locator(".disc").evaluate_all(
        """discs => discs.map(disc => [disc.getBoundingClientRect().toJSON(),
           disc.querySelector('text').textContent, getComputedStyle(disc.querySelector('text')).fill])"""
    )
    assert len(discs) >= 6
    assert all(name.startswith("Long") and ink == "rgb(27, 36, 51)" for _, name, ink in discs)
    for (a, *_), (b, *_) in itertools.combinations(discs, 2):
        assert (
            a["right"] <= b["left"]
            or b["right"] <= a["left"]
            or a["bottom"] <= b["top"]
            or b["bottom"] <= a["top"]
        )
    expect(page.locator("figcaption")).to_contain_text(f"The {len(discs)} largest of the 50 communities")
    expect(page.locator("figcaption")).to_contain_text(
        re.compile(r"Only the closest \d+ of \d+ connected pairs")
    )
    assert fits(page)

    page.locator(".disc .tint").first.click(force=True)
    expect(page.locator("#neighbours .more")).to_contain_text("of the other 44")
    for address in ("view=tree", "view=shared", "view=about", "node=0", "search=film", "community=2"):
        go(page, address)
        assert fits(page), address


def test_a_trimmed_page_fits_and_says_what_it_left_out(show, tmp_path):
    sizes = np.random.default_rng(0).zipf(2.5, 100_000)
    sizes = sizes[sizes >= 4][:2_500].clip(max=5_000)
    ends = (sizes - 1).cumsum()
    fine = [range(end - size + 1, end + 1) for end, size in zip(ends, sizes, strict=True)]
    coarse = [range(fine[first].start, fine[first + 49].stop) for first in range(0, len(fine), 50)]
    parents = [(child + 1, len(fine) + 1 + child // 50, 1.0) for child in range(len(fine))]
    page = show(findings_of([fine, coarse], parents, chance=set()), PHONE, most_bytes=500_000)

    assert (tmp_path / "report.html").stat().st_size <= 500_000
    expect(page.locator("h1")).to_have_text(f"{ends[-1] + 1:,} airports form 2,500 communities")
    expect(page.locator("#left-out")).to_contain_text("of the 2,550 communities")
    expect(page.locator("#communities .missing")).to_contain_text("more did not fit this page")
    assert fits(page)
    largest = int(sizes.argmax())
    page.fill("#search", f"field {fine[largest][1]}")
    expect(page.locator("main .notice")).to_contain_text("lfm-neo4j explain KEY")
    page.press("#search", "Enter")
    page.click(".lead a")
    expect(page.locator(".lead")).to_have_text(f"A community of {sizes[largest]:,} airports.")
    expect(page.locator("#why")).to_contain_text("of their links among themselves")
    expect(page.locator("#residents .missing")).to_be_visible()
    page.click("#parents .row")
    expect(page.locator("#parts h2")).to_have_text("Holds 50 smaller communities")
    go(page, "view=shared&level=0")
    expect(page.locator("h1")).to_contain_text("2,499 airports")
    expect(page.locator("#shared .missing")).to_be_visible()
    go(page, "view=about&level=0")
    expect(page.locator(".sizes")).to_contain_text(["exponent 2."])


@pytest.mark.parametrize(
    ("significant", "words"),
    [(True, "Stronger than chance"), (False, "Could be chance"), (None, "Not tested against chance")],
)
def test_a_sweep_and_a_single_level_have_a_verdict_in_plain_words(show, significant, words):
    curve, peaks = [CurvePoint(1.5, 2, 0.1, 0.9, 3.0)], [HistogramPeak(0.5, 7, 2, 1.5, 1.5)]
    sweep = None if significant is None else Sweep(significant, 0, curve, peaks, [])
    page = show(findings_of([[[0, 1], [2, 3]]], sweep=sweep))
    expect(page.locator("#verdict")).to_contain_text(words)
    expect(page.locator("#levels")).to_be_hidden()
    expect(page.locator("#tabs a")).to_have_text(["Overview", "Shared", "Changes", "About"])
    go(page, "view=about")
    expect(page.locator("#histogram svg, #stability svg")).to_have_count(2 if sweep else 0)


def test_changes_are_told_once_and_at_the_level_shown(show):
    def of_node(kind, node, community, **more):
        return Event(2, kind, community, 0, NOW, key=node, label="Airport", name=f"Gone {node}", **more)

    events = [
        Event(2, "born", 1, 0, NOW),
        Event(2, "split_from", 1, 0, NOW, other=2),
        Event(2, "ended", 9, 1, NOW, caption="Old ones"),
        of_node("left", 77, 3, home=True),
        of_node("left", 4, 2, home=True),
        of_node("joined", 4, 1, home=True),
        of_node("changed_home", 4, 1, other=2),
    ]
    page = show(replace(small_tree(changes=Changes(born=[1], ended=[9], kept=4)), events=events))
    expect(page.locator("#changes-card")).to_contain_text(
        "1 community split off and 2 airports joined, left or"
    )
    page.click("#changes-card")
    expect(page.locator(".event")).to_have_text(
        [
            "Field 4, Field 5, Field 3 split off from Field 1, Field 2, Field 0.",
            "Field 4 moved from Field 1, Field 2, Field 0 to Field 4, Field 5, Field 3.",
            "Gone 77 left Field 6, Field 7.",
        ]
    )
    go(page, "view=changes&level=1")
    expect(page.locator(".event")).to_have_text(["Old ones ended."])
    go(page, "community=1")
    expect(page.locator("#story")).to_contain_text("This community split off from Field 1")


def test_without_events_the_record_of_the_run_tells_the_changes(show):
    changes = Changes(born=[2], ended=[9], shrank=[1], split={1: [1, 2]}, merged={3: [3, 9]}, kept=2)
    page = show(findings_of([[[0], [1], [2]]], changes=changes))
    go(page, "view=changes")
    expect(page.locator(".event")).to_have_text(
        ["Field 1 split off from Field 0.", "Community #9 merged into Field 2.", "Field 0 shrank."]
    )


@pytest.mark.parametrize("groups", [[], [[0]], [[0, 1], [0, 1]]])
def test_the_smallest_results_have_every_view(show, groups):
    page = show(findings_of([groups]))
    expect(page.locator(".disc")).to_have_count(len(groups))
    views = ("tree", "strong", "shared", "unplaced", "changes", "about")
    for address in ("community=1", "community=2", "node=0", "search=0", *(f"view={view}" for view in views)):
        go(page, address)
        assert not re.search("undefined|NaN|null|false", page.inner_text("main")), address
