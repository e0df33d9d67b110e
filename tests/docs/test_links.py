"""Every link between the pages, and every page that the source names, leads somewhere."""

import re

from .pages import DOCS

ROOT = DOCS.parent
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_and_anchors_lead_somewhere_and_each_file_is_linked():
    broken, linked = [], set()
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
            target = (page.parent / path).resolve() if path else page
            linked.add(target)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []
    assert {path.resolve() for path in DOCS.rglob("*.*")} - linked == set()


def test_the_source_names_only_pages_that_exist():
    patterns = ("core/**/*.py", "lfm_neo4j/**/*.py", "benchmarks/**/*.py", "docker/*.yaml", "examples/*.*")
    source = "".join(path.read_text() for pattern in patterns for path in ROOT.glob(pattern))
    named = set(re.findall(r"docs/([\w-]+\.md)", source))
    assert named
    assert named - {page.name for page in PAGES} == set()
