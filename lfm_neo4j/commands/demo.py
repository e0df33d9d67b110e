"""The whole path on a private Neo4j: load, run, ask, and write the report."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import igraph
import numpy as np

from lfm_neo4j.commands.demo_graphs import EXAMPLES, karate_club
from lfm_neo4j.commands.example_queries import Answer, ask_examples
from lfm_neo4j.commands.load import LoadResult, load
from lfm_neo4j.commands.run import RunResult, run
from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.files import FileOptions, NetworkFile, read_network
from lfm_neo4j.outputs import check_target
from lfm_neo4j.progress import Progress, silent
from lfm_neo4j.report import ReportSummary, write_report
from lfm_neo4j.sandbox import Sandbox
from lfm_neo4j.settings import RunOptions, Selection

log = logging.getLogger(__name__)

_CAPTIONS = ("name", "label", "title")


@dataclass(frozen=True)
class Demo:
    loaded: LoadResult
    result: RunResult
    answers: list[Answer]
    report: ReportSummary | None


def run_demo(
    file: str | Path | igraph.Graph | None = None,
    *,
    report: str | Path | None = None,
    alpha: Sequence[float] = (),
    directed: bool | None = None,
    options: FileOptions | None = None,
    nodes: str | Path | None = None,
    sandbox: Sandbox | None = None,
    progress: Progress = silent,
    example: str | None = None,
) -> Demo:
    """Analyse `file` with its weights and, unless told, its direction; or an `example`, karate or tastes.

    The server is started for this call and ended with it. A `sandbox` that is given is left running.
    """
    settings = RunOptions(alpha=alpha)
    if report is not None:
        check_target(Path(report))
    progress("Reading the network", 0, None)
    if example is not None and (example not in EXAMPLES or file is not None):
        raise InputError(f"--example is {example!r}. Give one of {', '.join(EXAMPLES)}, and then no FILE.")
    names: dict[str, Any] = EXAMPLES[example].names if example else {}
    source = karate_club() if file is None else file
    network = EXAMPLES[example].network() if example else read_network(source, options, nodes=nodes)
    caption = _caption(network)
    with ExitStack() as stack:
        server = sandbox.start() if sandbox else stack.enter_context(Sandbox())
        driver = stack.enter_context(server.driver())
        loaded = load(driver, network, progress=progress, **names)
        selection = _usable(loaded.selection, network, directed)
        result = run(driver, replace(settings, selection=selection, caption=caption), progress=progress)
        answers = ask_examples(Database(driver), result.analysis)
        page = None if report is None else write_report(driver, report, progress=progress)
    return Demo(loaded, result, answers, page)


def _caption(network: NetworkFile) -> str | None:
    complete = {name.lower(): name for name, values in network.attributes.items() if None not in values}
    return next((complete[name] for name in _CAPTIONS if name in complete), None)


def _usable(selection: Selection, network: NetworkFile, directed: bool | None) -> Selection:
    """Where `run` would stop to ask about the weights, a first look makes the plainest choice."""
    if directed is not None:
        selection = replace(selection, directed=directed)
    if network.weights is not None and (network.weights < 0).any():
        log.info("Some weights are negative, so this run counts every link as 1.")
        return replace(selection, weight=None)
    if network.weights is not None and np.isnan(network.weights).any():
        log.info("Some links have no weight, and this run gives them 1.")
        return replace(selection, default_weight=1.0)
    return selection
