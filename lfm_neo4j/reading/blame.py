"""Telling a fault of the user's own Cypher from one of the server."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from lfm_neo4j.database.connection import server_code
from lfm_neo4j.errors import DatabaseError, InputError
from lfm_neo4j.selection import Selection


def writes(flag: str) -> InputError:
    return InputError(
        f"{flag} writes to the database, and may only read. Remove its CREATE, MERGE, SET or DELETE."
    )


@contextmanager
def blaming(flag: str, cure: str) -> Iterator[None]:
    try:
        yield
    except DatabaseError as error:
        code = server_code(error)
        if code.endswith("AccessMode"):
            raise writes(flag) from error
        if not code.startswith(("Neo.ClientError.Statement", "Neo.ClientError.Procedure")):
            raise
        said = str(getattr(error.__cause__, "message", error)).splitlines()[0]
        fault = "does not parse" if code.endswith("SyntaxError") else "failed"
        if code.endswith("ParameterMissing"):
            cure = "Give it with --param NAME=VALUE."
        raise InputError(f"{flag} {fault}: {said.rstrip('.')}. {cure}") from error


def blaming_conditions(selection: Selection) -> AbstractContextManager[None]:
    """For a read with the selection's conditions, which may fail on the values that they meet."""
    flags = ["--where-node"] * bool(selection.where_node) + ["--where-link"] * bool(selection.where_link)
    cure = "It must give true, false or null, whatever values it meets."
    return blaming(" or ".join(flags), cure) if flags else nullcontext()
