"""The options that say where the server is and how to log in."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from lfm_neo4j.cli.options import group
from lfm_neo4j.errors import InputError

if TYPE_CHECKING:
    from lfm_neo4j.database.connection import Connection

_LOGINS = ("password", "bearer_token", "bearer_token_file")


def _connection(
    uri: Annotated[
        str | None, Option("--uri", metavar="URI", help="Or NEO4J_URI. [default: neo4j://localhost:7687]")
    ] = None,
    username: Annotated[
        str | None, Option(metavar="USER", help="Or NEO4J_USERNAME. [default: neo4j]")
    ] = None,
    password: Annotated[
        str | None, Option(metavar="TEXT", help="Better given as NEO4J_PASSWORD, which others cannot see.")
    ] = None,
    database: Annotated[str | None, Option(metavar="NAME", help="Or NEO4J_DATABASE.")] = None,
    env_file: Annotated[
        Path | None, Option(metavar="FILE", help="A file of NEO4J_* settings, such as Aura's download.")
    ] = None,
    bearer_token: Annotated[
        str | None, Option(metavar="TEXT", help="For single sign-on. Better given as NEO4J_BEARER_TOKEN.")
    ] = None,
    bearer_token_file: Annotated[
        str | None, Option(metavar="FILE", help="Or NEO4J_BEARER_TOKEN_FILE. Read again when it expires.")
    ] = None,
    ca_cert: Annotated[
        str | None, Option(metavar="FILE", help="Or NEO4J_CA_CERT. The authority to trust, for neo4j+s://.")
    ] = None,
    client_cert: Annotated[
        str | None, Option(metavar="FILE", help="Or NEO4J_CLIENT_CERT. For a server that asks for one.")
    ] = None,
    client_key: Annotated[str | None, Option(metavar="FILE", help="Or NEO4J_CLIENT_KEY.")] = None,
) -> "Connection":
    """Flags come first, then the file, then the environment."""
    from lfm_neo4j.database.connection import Connection

    flags = {
        "uri": uri,
        "username": username,
        "password": password,
        "database": database,
        "bearer_token": bearer_token,
        "bearer_token_file": bearer_token_file,
        "ca_cert": ca_cert,
        "client_cert": client_cert,
        "client_key": client_key,
        "client_key_password": None,
    }
    variables = {name: f"NEO4J_{name.upper()}" for name in flags}
    chosen: dict[str, str | None] = {}
    for source in (os.environ, _read_env_file(env_file) if env_file else {}):
        _override(chosen, {name: source[each] for name, each in variables.items() if each in source})
    _override(chosen, {name: value for name, value in flags.items() if value})
    return Connection(**{name: value for name, value in chosen.items() if value})


def _override(chosen: dict[str, str | None], given: dict[str, str | None]) -> None:
    """A login of one kind also takes the place of one of another kind."""
    if any(given.get(name) for name in _LOGINS):
        chosen.update(dict.fromkeys(_LOGINS))
    chosen.update(given)


def _read_env_file(path: Path) -> dict[str, str | None]:
    from dotenv import dotenv_values

    try:
        with path.open(encoding="utf-8-sig") as file:
            values = dotenv_values(stream=file, interpolate=False)
    except (OSError, UnicodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
        raise InputError(
            f"--env-file {path} cannot be read: {cause}. Name a file of NEO4J_* lines."
        ) from None
    if not any(name.startswith("NEO4J_") for name in values):
        raise InputError(
            f"--env-file {path} has no NEO4J_* setting. Add lines such as NEO4J_URI=neo4j://host."
        )
    return values


CONNECTION = group(_connection)
