"""What import-linter cannot see. Its contracts are in pyproject.toml."""

import re
from pathlib import Path

import lfm_neo4j

PACKAGE = Path(lfm_neo4j.__file__).parent
CYPHER = re.compile(r"\b(MATCH|MERGE|CREATE) \(|\bUNWIND \S|\bRETURN \S|\bCALL \S|\bALTER \S|\bYIELD \S")


def test_cypher_stays_with_those_who_talk_to_the_server():
    holders = {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        if CYPHER.search(path.read_text(encoding="utf-8"))
    }
    assert "reading/graph.py" in holders
    owners = ("reading/", "publishing/", "storage/", "database/", "commands/inspect/")
    # `load` owns its statements, and the sandbox has one, which sets its server's first password.
    others = {"commands/load/statements.py", "commands/example_queries.py", "sandbox/server.py"}
    others.add("cli/cypher.py")  # its help has an example
    assert {name for name in holders if not name.startswith(owners)} == others
