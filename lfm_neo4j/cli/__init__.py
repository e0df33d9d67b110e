"""The command line. Its modules import the heavy libraries inside their commands, so that help is quick."""

from importlib import import_module

import typer

from lfm_neo4j.cli.options import expand_groups
from lfm_neo4j.cli.output import reporting_errors, tolerate_any_text

# Each is a function of that name in the module of that name. Help lists them in this order.
COMMANDS = [
    "demo",
    "sandbox",
    "load",
    "run",
    "watch",
    "status",
    "history",
    "report",
    "export",
    "compare",
    "local",
    "drop",
]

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


for _name in COMMANDS:
    app.command(_name)(reporting_errors(expand_groups(getattr(import_module(f"{__name__}.{_name}"), _name))))


def main(arguments: list[str] | None = None) -> None:
    tolerate_any_text()
    app(arguments, prog_name="lfm-neo4j")
