import pytest

import lfm_neo4j
from lfm_neo4j import InputError
from tests.club import FOLLOWERS, NAMES, analysed_club, communities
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
