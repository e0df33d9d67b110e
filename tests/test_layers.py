"""What import-linter cannot see. Its contracts are in pyproject.toml."""

import re
from pathlib import Path

import lfm_neo4j

PACKAGE = Path(lfm_neo4j.__file__).parent
CYPHER = re.compile(r"\b(MATCH|MERGE|CREATE) \(|\bUNWIND \S|\bRETURN \S|\bCALL \S|\bALTER \S|\bYIELD \S")


def test_only_the_database_package_holds_cypher():
    holders = {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        if CYPHER.search(path.read_text(encoding="utf-8"))
    }
    assert "database/graph.py" in holders
    # The sandbox has one statement, which sets its server's first password.
    assert {name for name in holders if not name.startswith("database/")} == {"sandbox/server.py"}
