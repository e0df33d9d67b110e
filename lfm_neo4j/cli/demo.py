from contextlib import closing
from pathlib import Path
from textwrap import indent
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from lfm_neo4j.cli.file_options import FILE_OPTIONS, NodeTable
from lfm_neo4j.cli.load import show_load
from lfm_neo4j.cli.options import Json
from lfm_neo4j.cli.output import print_json, print_table, progress_display, say
from lfm_neo4j.cli.sandbox import SERVER, serve
from lfm_neo4j.cli.signals import on_stop_signals
from lfm_neo4j.sandbox import Sandbox

if TYPE_CHECKING:
    from lfm_neo4j.commands.demo import Demo
    from lfm_neo4j.files import FileOptions


def demo(
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="Any file that `load` reads. [default: the karate club]")
    ] = None,
    example: Annotated[
        str | None, Option(metavar="karate|tastes", help="A built-in graph; tastes has two labels.")
    ] = None,
    report: Annotated[Path, Option(metavar="FILE.html", help="The page to write.")] = Path("lfm-report.html"),
    alpha: Annotated[
        list[float] | None, Option(metavar="A", help="Use this resolution, in place of the tree. Repeatable.")
    ] = None,
    directed: Annotated[
        bool | None, Option("--directed/--undirected", help="[default: as the file says, else undirected]")
    ] = None,
    keep: Annotated[bool, Option("--keep", help="Keep the server running for your own queries.")] = False,
    nodes: NodeTable = None,
    options: "FileOptions" = FILE_OPTIONS,
    server: Sandbox = SERVER,
    as_json: Json = False,
) -> None:
    """Try it all on a private Neo4j: load a network, run, query, and write a report.

    No database of yours is touched. The first time, Neo4j is downloaded.

    Example: lfm-neo4j demo friends.csv
    """
    from lfm_neo4j.cli.summary import run_json
    from lfm_neo4j.commands.demo import run_demo

    with on_stop_signals(), closing(server):
        with progress_display() as progress:
            done = run_demo(
                file,
                report=report,
                alpha=alpha or (),
                directed=directed,
                options=options,
                nodes=nodes,
                sandbox=server,
                progress=progress,
                example=example,
            )
        if as_json:
            parts = {"loaded": done.loaded, "answers": done.answers, "report": done.report}
            print_json(run_json(done.result) | parts | ({"sandbox": server.env} if keep else {}))
        else:
            _show(done, file, example or "karate", keep)
        if keep:
            serve(server, show_settings=not as_json)


def _show(done: "Demo", file: Path | None, example: str, keep: bool) -> None:
    from lfm_neo4j.cli.summary import print_run
    from lfm_neo4j.commands.demo_graphs import EXAMPLES

    say()
    if file is None:
        say(EXAMPLES[example].about)
    show_load(done.loaded, file)
    say()
    print_run(done.result, next_query=False)
    for answer in done.answers:
        say(f"\n{answer.question}\n\n{indent(answer.query, '    ')}\n")
        if answer.rows:
            lists = [name for name, value in answer.rows[0].items() if isinstance(value, list | str)]
            print_table(list(answer.rows[0]), [list(row.values()) for row in answer.rows], left=lists)
        else:
            say("No rows.")
    if done.report:
        say(f"\nOpen the report in a browser: {done.report.path.resolve()}")
    if not keep:
        say("Next: `lfm-neo4j demo FILE` takes your own network, and --example tastes shows two labels.")
        say("--keep leaves the server up. On your own database, begin with `lfm-neo4j inspect`.")
