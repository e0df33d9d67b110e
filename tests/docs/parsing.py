import typer

from lfm_neo4j.cli import app


def parsed(arguments):
    """What the command line makes of these arguments, without running the command. Wrong usage raises."""
    name, *rest = arguments
    return typer.main.get_command(app).commands[name].make_context(name, rest).params
