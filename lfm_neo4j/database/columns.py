"""Sending many rows to the server, as one map of aligned lists."""

from dataclasses import dataclass
from typing import Any

import neo4j


class Columns(dict[str, Any]):
    """The parameter `$rows`.

    The server plans a statement anew for each order of magnitude of each list parameter, but not for lists
    in a map. And the driver formats all parameters for its debug log even while that is off, which takes
    twice as long as packing them.
    """

    def __repr__(self) -> str:
        return f"<columns {', '.join(self)}>"


@dataclass(frozen=True)
class Count:
    """The number that a statement returns. The client does not wait for it until `int` asks."""

    result: neo4j.Result

    def __int__(self) -> int:
        return self.result.single(strict=True)[0]
