"""How long `inspect` takes on a large database: python -m benchmarks.inspection [MILLIONS_OF_LINKS]"""

import sys

from benchmarks.live import timed_command
from lfm_neo4j.sandbox import Sandbox

_LINKS_EACH, _ITEMS = 20, 2_000

_FILL = f"""
UNWIND range(0, $users - 1, 5000) AS first
CALL (first) {{
  UNWIND range(0, {_ITEMS - 1}) AS j
  CREATE (item:Item {{id: first + j, title: 'Item ' + (first + j)}})
  WITH first, collect(item) AS items
  UNWIND range(first, first + 4999) AS i
  CREATE (user:User {{id: i, name: 'User ' + i}})
  FOREACH (item IN [k IN range(1, {_LINKS_EACH}) | items[toInteger(rand() * {_ITEMS})]] |
    CREATE (user)-[:BOUGHT]->(item))
}} IN TRANSACTIONS OF 1 ROW
"""


def main(links: int) -> None:
    with Sandbox() as sandbox, sandbox.driver() as driver, driver.session() as session:
        session.run(_FILL, users=links // _LINKS_EACH).consume()
        for turn in ("first", "second"):
            seconds, _ = timed_command(sandbox, "inspect")
            print(f"{links:,} links, {turn} call: {seconds:.1f} s", flush=True)


if __name__ == "__main__":
    main(int(1e6 * float(sys.argv[1] if sys.argv[1:] else 10)))
