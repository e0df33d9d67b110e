"""Overlapping, hierarchical communities for a live Neo4j.

    import lfm_neo4j

    options = lfm_neo4j.RunOptions(selection=lfm_neo4j.Selection(labels=["Person"]), alpha=[1.0])
    result = lfm_neo4j.run(driver, options)

Every call takes the caller's `neo4j.Driver` and leaves it open.
"""

from importlib import import_module
from typing import Any

# Imported on first use, so that the command line starts without NumPy, Numba or the driver.
_EXPORTS = {
    "DatabaseError": "errors",
    "InputError": "errors",
    "LFMError": "errors",
    "LeaseError": "errors",
    "MissingExtraError": "errors",
    "NotFoundError": "errors",
    "ShrinkError": "errors",
    "RunOptions": "settings",
    "Selection": "selection",
    "RunResult": "commands.run",
    "StoredResult": "storage.result",
    "drop": "commands.drop",
    "history": "commands.status",
    "Cron": "schedule",
    "Every": "schedule",
    "Live": "schedule",
    "run_demo": "commands.demo",
    "watch": "commands.watch",
    "FileOptions": "files",
    "LoadResult": "commands.load",
    "Sandbox": "sandbox",
    "load": "commands.load",
    "read_result": "storage.result",
    "TooLargeError": "commands.local",
    "compare": "commands.compare",
    "local_community": "commands.local",
    "write_export": "export",
    "write_report": "report",
    "Inspection": "commands.inspect",
    "inspect": "commands.inspect",
    "Event": "model.events",
    "erase_history": "commands.stories",
    "explain": "commands.explain",
    "story": "commands.stories",
    "run": "commands.run",
    "stream": "commands.stream",
    "draw_community": "commands.draw",
    "status": "commands.status",
}
__all__ = list(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_EXPORTS[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
