import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Option

from lfm_neo4j.cli.options import Json, group
from lfm_neo4j.cli.output import note, print_json, say
from lfm_neo4j.cli.signals import on_stop_signals
from lfm_neo4j.errors import InputError, LFMError
from lfm_neo4j.sandbox import DEFAULT_HEAP, DEFAULT_VERSION, Sandbox


def _server(
    port: Annotated[int | None, Option(metavar="N", help="The Bolt port. [default: a free one]")] = None,
    heap: Annotated[str, Option(metavar="SIZE", help="The server's heap.")] = DEFAULT_HEAP,
    neo4j_version: Annotated[str, Option(metavar="X.Y.Z", help="5.26.0 or later.")] = DEFAULT_VERSION,
) -> Sandbox:
    return Sandbox(neo4j_version, heap, port=port)


SERVER = group(_server)


def sandbox(
    save_env: Annotated[
        Path | None,
        Option(metavar="FILE", help="Keep the settings in this new file, for --env-file, while it runs."),
    ] = None,
    server: Sandbox = SERVER,
    as_json: Json = False,
) -> None:
    """Keep a private Neo4j running, and print its NEO4J_* settings.

    It listens on loopback only and has a random password. Ctrl-C ends it and deletes its data.

    Example: lfm-neo4j sandbox --save-env sandbox.env
    """
    if save_env:
        _check_new(save_env)
    with on_stop_signals(), server:
        try:
            if save_env:
                save_env.touch(0o600)
                save_env.write_text(_settings(server) + "\n", encoding="utf-8")
            if as_json:
                print_json(server.env)
            serve(server, show_settings=not as_json)
        finally:
            if save_env:
                save_env.unlink(missing_ok=True)


def serve(server: Sandbox, show_settings: bool) -> None:
    """Wait for Ctrl-C, which here is the ordinary way out."""
    with suppress(KeyboardInterrupt):
        if show_settings:
            say(_settings(server))
        note(f"Neo4j {server.version} is running. Ctrl-C ends it and deletes its data.")
        while server.running:
            time.sleep(0.2)
        raise LFMError(f"Neo4j ended by itself. If it ran out of memory, change --heap (now {server.heap}).")


def _settings(server: Sandbox) -> str:
    return "\n".join(f"{name}={value}" for name, value in server.env.items())


def _check_new(path: Path) -> None:
    """A file that is there may hold the only copy of a real password."""
    try:
        path.touch(0o600, exist_ok=False)
        path.unlink()
    except OSError as error:
        raise InputError(
            f"--save-env {path} cannot be created: {error.strerror}. Name a new file in a writable folder."
        ) from None
