import math
from collections import Counter

import pytest

import lfm_neo4j
from lfm_neo4j import InputError
from tests.club import FOLLOWERS, NAMES, analysed_club, communities, create_club
from tests.core.plain import dense_nmi

FACTIONS = [FOLLOWERS, set(NAMES) - FOLLOWERS]


def save(path, groups):
    path.write_text("".join(" ".join(map(str, group)) + "\n" for group in groups))
    return path


@pytest.mark.e2e
def test_each_kind_of_side_gives_the_same_score(cli, driver, tmp_path):
    result = analysed_club(driver)
    driver.execute_query("CREATE (:Visitor {id: 1, club: 'Hi'})")
    file = save(tmp_path / "factions", FACTIONS)
    primary = dense_nmi(communities(result).values(), FACTIONS, 34)
    for sides, expected in [
        (["default", "club"], primary),
        ([file], primary),
        (["property:club", "lfmCommunities", "--label", "Node"], primary),
        (["analysis:default@0", f"file:{file}"], dense_nmi(communities(result, 0).values(), FACTIONS, 34)),
        (["default@0", "default@1"], dense_nmi(*(communities(result, i).values() for i in (0, 1)), 34)),
        (["default", "lfmCommunities"], 1),
        (["club", file, "--key", "id", "--label", "Node"], 1),
    ]:
        found = cli("compare", *sides, "--json").json
        assert (found["nmi"], found["nodes"]) == (pytest.approx(expected), 34), sides

    for match in lfm_neo4j.compare(driver, "default", "club").matches:
        members = set(communities(result)[match.a])
        scores = [len(members & faction) / len(members | faction) for faction in FACTIONS]
        assert (match.b, match.jaccard) == (["Hi", "John"][scores.index(max(scores))], max(scores))
    assert f"NMI: {primary:.3f}" in cli("compare", "default", "club").out


def test_partial_sides_and_bad_input(driver, tmp_path, caplog):
    result = analysed_club(driver, alpha=1.5)
    some = [[1, 2, 3, 4], [33, 34, 30]]
    file = save(tmp_path / "some.txt", [[*some[0], "007"], some[1]])
    found = lfm_neo4j.compare(driver, "default", file)
    assert found.nmi == pytest.approx(dense_nmi(communities(result).values(), some, 34))
    assert found.left_out == 1
    assert "'007'" in caplog.text
    assert lfm_neo4j.compare(driver, "default", file, common=True).nodes == 7

    cores = lfm_neo4j.compare(driver, "default", "club", core=True)
    assert (
        sum(match.a_size for match in cores.matches) == result.primary.core.sum() < len(result.primary.core)
    )
    assert lfm_neo4j.compare(driver, "default", "club", min_size=4).a.groups == sum(result.primary.sizes >= 4)

    for sides, options, words in [
        (["default", "clbu"], {}, "no file, no stored analysis and no property. Did you mean 'club'"),
        (["default@3", "club"], {}, "Give one of 0, primary"),
        (["default@all", "analysis:other"], {}, "other"),
        (["default", "missing.txt"], {}, "missing.txt"),
        (["default", file], {"key": "name"}, "no node in common"),
        (["default", save(tmp_path / "clubs", [["Hi", "x", "y"]])], {"key": "club"}, "not unique"),
        (["default", "club"], {"min_size": 99}, "--min-size 99"),
        (["default", "club"], {"labels": ["Nod"]}, "Did you mean 'Node'"),
    ]:
        with pytest.raises(InputError, match=words):
            lfm_neo4j.compare(driver, *sides, **options)


def test_two_files_need_no_server(offline_cli, tmp_path):
    a, b = [["x", "y", "z"], ["z", "007", "7"], ["lone", "far", "off"]], [["x", "y", "w"], ["007", "7", "z"]]
    files = save(tmp_path / "a", a), save(tmp_path / "b", b)
    found = offline_cli("compare", *files, "--json").json
    assert found["nmi"] == pytest.approx(dense_nmi(a, b, 9))
    assert [(m["a"], m["b"], m["shared"]) for m in found["matches"]] == [(1, 1, 2), (2, 2, 3), (3, None, 0)]
    assert lfm_neo4j.compare(None, files[0], files[0]).nmi == 1


def plain_nmi(a, b):
    """Of two mappings from node to group, on the nodes that both have."""
    pairs = [(a[node], b[node]) for node in a if node in b]

    def entropy(values):
        return -sum(n / len(pairs) * math.log(n / len(pairs)) for n in Counter(values).values())

    apart = entropy(x for x, _ in pairs) + entropy(y for _, y in pairs)
    return 2 * (apart - entropy(pairs)) / apart


def plain_f1(a, b):
    return sum(max(2 * len({*x} & {*y}) / (len(x) + len(y)) for y in b) for x in a) / len(a)


def test_each_level_gets_the_three_figures(cli, driver):
    result = analysed_club(driver, caption="name")
    factions = {member: member in FOLLOWERS for member in NAMES}
    found = lfm_neo4j.compare(driver, "club", "default")
    assert (found.levels_of, [each.level for each in found.levels]) == ("b", [0, 1])
    for level, scores in zip(result.levels, found.levels, strict=True):
        groups = list(communities(result, level.level).values())
        owners = level.ids.repeat(level.sizes)
        homes = {
            result.keys[m]: c for m, c in zip(level.members[level.home], owners[level.home], strict=True)
        }
        assert (scores.nmi, scores.home_nmi, scores.f1_a, scores.f1_b) == pytest.approx(
            (
                dense_nmi(groups, FACTIONS, 34),
                plain_nmi(homes, factions),
                plain_f1(FACTIONS, groups),
                plain_f1(groups, FACTIONS),
            )
        )
    main = found.levels[result.primary.level]
    assert (found.home_nmi, found.f1) == (main.home_nmi, (main.f1_a + main.f1_b) / 2)
    assert found.matches[0].b_caption in result.primary.captions
    printed = cli("compare", "club", "default").out
    assert all(f"{each.home_nmi:.3f}" in printed for each in found.levels)
    assert "the ordinary NMI" in printed


def test_every_export_compares_as_its_analysis(driver, tmp_path):
    """Half of the club gets another label and key, with values that the first half has too."""
    create_club(driver)
    driver.execute_query(
        "MATCH (n:Node) WHERE n.id > 17 SET n:Guest, n.code = toString(n.id - 10) REMOVE n:Node, n.id "
        "WITH n WHERE n.code = '24' SET n.code = '=A1, or so'"
    )
    selection = lfm_neo4j.Selection(labels=["Node", "Guest"], keys={"Node": "id", "Guest": "code"})
    lfm_neo4j.run(driver, lfm_neo4j.RunOptions(selection=selection, alpha=[1.2, 0.8]))
    for ending in ("csv", "json", "graphml", "txt"):
        options = {} if ending == "txt" else {"level": "all", "caption": "club"}
        path = lfm_neo4j.write_export(driver, tmp_path / f"export.{ending}", **options).path
        found = lfm_neo4j.compare(driver, path, "default")
        assert (found.nmi, found.f1, found.left_out) == (1, 1, 0), ending
        if options:
            for level in (0, 1):
                found = lfm_neo4j.compare(driver, f"{path}@{level}", f"default@{level}")
                assert (found.nmi, found.home_nmi) == (1, pytest.approx(1)), ending
    assert lfm_neo4j.compare(None, f"{tmp_path}/export.csv@0", tmp_path / "export.graphml").nmi == 1

    file = save(tmp_path / "some", [[8, 9, 10]])
    assert lfm_neo4j.compare(driver, "default", file, labels=["Guest"], key=["Guest=code"]).nodes == 17
    for side, words in [(file, "Guest:10 or Node:10"), (f"{tmp_path}/export.csv@5", "Give one of 0, 1")]:
        with pytest.raises(InputError, match=words):
            lfm_neo4j.compare(driver, "default", side)
