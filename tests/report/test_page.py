"""Pages for results that are awkward to get from a real run."""

import numpy as np
import pytest
from playwright.sync_api import expect

from lfm_neo4j.model.records import Changes, CurvePoint, HistogramPeak, Sweep
from lfm_neo4j.report.charts import fit_power_law
from lfm_neo4j.report.render import render

from .results import result_of


@pytest.fixture
def show(visit, tmp_path):
    def show(result, width=1280, **options):
        path = tmp_path / "report.html"
        path.write_bytes(render(*result, **options)[0])
        return visit(path, width)

    return show


def test_a_large_result_fits_and_says_what_it_left_out(show, tmp_path):
    sizes = np.random.default_rng(0).zipf(2.5, 400_000)
    sizes = sizes[sizes >= 4][:25_000].clip(max=5_000)
    ends = (sizes - 1).cumsum()
    fine = [range(end - size + 1, end + 1) for end, size in zip(ends, sizes, strict=True)]
    coarse = [range(fine[first].start, fine[first + 49].stop) for first in range(0, len(fine), 50)]
    parents = [(child + 1, len(fine) + 1 + child // 50, 1.0) for child in range(len(fine))]
    page = show(result_of([fine, coarse], parents), width=390)

    assert (tmp_path / "report.html").stat().st_size < 10_000_000
    expect(page.locator("#left-out")).to_contain_text("of the 25,500 communities")
    expect(page.locator("#sizes")).to_contain_text("exponent 2.")
    expect(page.locator("#drawing .mark")).to_have_count(60)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.set_viewport_size({"width": 1, "height": 1})  # as for a full-page screenshot
    page.wait_for_function("document.getElementById('drawing').viewBox.baseVal.width < 300")
    page.set_viewport_size({"width": 1280, "height": 900})

    largest = int(sizes.argmax())
    page.fill("#search", f"number {fine[largest][1]}")
    page.locator("#results .found .name").first.click()
    expect(page.locator(f"#inspector [data-community='{largest + 1}']")).to_be_visible()
    page.keyboard.press("Escape")
    page.locator("#tree summary").first.click()
    expect(page.locator("#tree .branch").first).to_contain_text("Holds 50 finer communities")


def test_the_map_joins_communities_by_the_members_they_share(show):
    page = show(result_of([[[0, 1, 2, 3], [2, 3, 4], [5, 6]]]))
    expect(page.locator("#drawing .mark")).to_have_count(3)
    assert page.locator("#drawing line").all_text_contents() == ["2 shared members"]
    assert page.locator("#bridge-list .name").all_text_contents() == ["Person number 2", "Person number 3"]
    expect(page.locator("#left-out")).to_have_count(0)


@pytest.mark.parametrize(
    ("significant", "words"),
    [(True, "is more than chance"), (False, "is no more than chance"), (None, "Not tested against chance")],
)
def test_the_verdict_is_in_plain_words(show, significant, words):
    curve, peaks = [CurvePoint(1.5, 2, 0.1, 0.9, 3.0)], [HistogramPeak(0.5, 7, 2, 1.5, 1.5)]
    sweep = None if significant is None else Sweep(significant, 0, curve, peaks, [])
    page = show(result_of([[[0, 1], [2, 3]]], sweep=sweep))
    expect(page.locator("#verdict")).to_contain_text(words)
    expect(page.locator("#histogram svg, #stability svg")).to_have_count(2 if sweep else 0)


def test_changes_name_their_communities(show):
    changes = Changes(born=[2], ended=[9], shrank=[1], split={1: [1, 2]}, merged={3: [3, 9]}, kept=2)
    page = show(result_of([[[0, 1], [2, 3], [4, 5]]], changes=changes))
    expect(page.locator("#changes")).to_contain_text("Split: #1 into #1, #2")
    expect(page.locator("#changes")).to_contain_text("Merged: #3, #9 into #3")
    page.locator("#changes [data-community='2']").first.click()
    expect(page.locator("#inspector")).to_contain_text("Person number 3")


@pytest.mark.parametrize("groups", [[], [[0]], [[0, 1]], [[0, 1], [0, 1]]])
def test_the_smallest_results_are_drawn(show, groups):
    expect(show(result_of([groups])).locator("#drawing .mark")).to_have_count(len(groups))


def test_the_power_law_is_fitted_only_to_enough_communities():
    sizes = np.random.default_rng(1).zipf(2.2, 5_000)
    assert fit_power_law(sizes).exponent == pytest.approx(2.2, abs=0.1)
    assert fit_power_law(sizes[:20]) is None
    assert fit_power_law(np.full(500, 4)) is None


def test_the_tree_opens_level_by_level_and_marks_chance(show):
    fine = [range(first, first + 3) for first in range(0, 60, 3)]
    parents = [(child, 21 if child <= 16 else 22, 1.0) for child in range(1, 21)]
    parents += [(21, 23, 1.0), (22, 24, 1.0)]
    halves = [range(48), range(48, 60)]
    sweep = Sweep(True, 0, [], [], [])
    page = show(result_of([fine, halves, halves], parents, sweep, chance={2, 22, 24}))

    def boxes(selector=""):
        return page.locator(f"[data-box]{selector}").evaluate_all("all => all.map(box => +box.dataset.box)")

    assert (boxes(), boxes(".chance")) == ([23, 24], [24])
    widths = [page.locator(f"[data-box='{each}']").bounding_box()["width"] for each in (23, 24)]
    assert widths[0] / widths[1] == pytest.approx(4, rel=0.02)
    for opened in (23, 21):
        page.click(f"[data-box='{opened}']")
    assert (boxes(), boxes(".chance")) == ([23, 24, 21, *range(1, 13)], [24, 2])
    page.click("text=4 smaller")
    page.click("[data-box='16']")
    assert page.locator(".leaves .chip").all_text_contents() == [f"Person number {n}" for n in (45, 46, 47)]
    page.click("[data-box='24']")
    assert boxes() == [23, 24, 22]
    page.click("[data-box='24']")
    assert boxes() == [23, 24]

    expect(page.locator("#verdict")).to_contain_text("19 of the 20 communities")
    expect(page.locator("#legend [data-community='2']")).to_contain_text("not significant")
    expect(page.locator("#drawing .chance")).to_have_count(1)
    page.set_viewport_size({"width": 390, "height": 900})
    for opened in (23, 21):
        page.click(f"[data-box='{opened}']")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
