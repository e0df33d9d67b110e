"""The command line. Its modules import the heavy libraries inside their commands, so that help is quick."""

import atexit
import gc
from importlib import import_module

import typer

from lfm_neo4j.cli.options import expand_groups
from lfm_neo4j.cli.output import reporting_errors, tolerate_any_text

# Each is a function of that name in the module of that name. Help lists them in this order.
COMMANDS = {
    "demo": "Try it all on a private Neo4j.",
    "sandbox": "Keep a private Neo4j running.",
    "load": "Load a network from a file.",
    "inspect": "Show what the database holds, and what to run on it.",
    "run": "Find the communities and store them.",
    "stream": "Find the communities and write them to a file, storing nothing.",
    "watch": "Run on a schedule, or after each change.",
    "status": "Show the stored result and how old it is.",
    "history": "Show what each run changed, or what happened to a node or a community.",
    "explain": "Say why a node is where it is.",
    "report": "Write the result as one HTML page.",
    "export": "Write the result as CSV, Parquet, JSON, GraphML or lines.",
    "compare": "Score how alike two sets of groups are.",
    "local": "Grow one community from some nodes, without a run.",
    "cypher": "Run your own Cypher, read-only unless you give --write.",
    "drop": "Remove an analysis.",
}

app = typer.Typer(
    help="Overlapping, hierarchical communities for a live Neo4j, by the LFM method.\n\n"
    "Example: lfm-neo4j run --label Person --type KNOWS",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,  # they would show local variables, the password among them
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"lfm-neo4j {version('lfm-neo4j')}")
        raise typer.Exit


@app.callback()
def _root(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version and exit."
    ),
) -> None:
    pass


for _name, _summary in COMMANDS.items():
    _command = getattr(import_module(f"{__name__}.{_name}"), _name)
    app.command(_name, short_help=_summary)(reporting_errors(expand_groups(_command)))


def main(arguments: list[str] | None = None) -> None:
    tolerate_any_text()
    atexit.register(gc.freeze)  # else Python goes through all of Numba's objects before it exits
    gc.set_threshold(50_000)  # and, every 700 new objects, through lists that are as long as the graph
    app(arguments, prog_name="lfm-neo4j")
