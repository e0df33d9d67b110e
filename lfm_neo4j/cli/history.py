from typing import TYPE_CHECKING

from lfm_neo4j.cli.options import CONNECTION, RUN_OPTIONS, Json
from lfm_neo4j.settings import RunOptions

if TYPE_CHECKING:
    from lfm_neo4j.database.connection import Connection


def history(
    options: RunOptions = RUN_OPTIONS, connection: "Connection" = CONNECTION, as_json: Json = False
) -> None:
    print(options, connection)
