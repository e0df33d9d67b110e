"""The public networks, read in place from LFM_DATA_DIR."""

import csv
import gzip
import io
import os
from dataclasses import dataclass
from pathlib import Path

import igraph
import numpy as np


@dataclass
class Dataset:
    graph: igraph.Graph  # simple; vs["id"] holds the file's ids in ascending order, es["weight"] any weights
    groups: list[list[int]]  # the known groups, as vertex indices


def data_dir() -> Path:
    return Path(os.environ.get("LFM_DATA_DIR", Path(__file__).resolve().parents[2] / "shared" / "data"))


def path_of(name: str) -> Path | None:
    """The file `name`, gzipped or not."""
    return next((p for p in (data_dir() / name, data_dir() / f"{name}.gz") if p.exists()), None)


def names(ending: str = "edges") -> list[str]:
    """The networks that have a file of that kind ("truth" for known groups), the smallest first."""
    found = {path.name.split(".")[0] for path in data_dir().glob(f"*.{ending}*")}
    if not found:
        raise SystemExit(f"{data_dir()} holds no NAME.{ending}: set LFM_DATA_DIR.")
    return sorted(found, key=lambda name: (_text(path_of(f"{name}.edges")).count("\n"), name))


def read_table(name: str) -> list[dict[str, str]]:
    """The rows of NAME.csv."""
    path = path_of(f"{name}.csv")
    if path is None:
        raise FileNotFoundError(f"{name}.csv is not in {data_dir()}: set LFM_DATA_DIR")
    return list(csv.DictReader(io.StringIO(_text(path))))


def _text(path: Path) -> str:
    return (gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()).decode()


def read(name: str, directed: bool = False) -> Dataset:
    path = path_of(f"{name}.edges")
    if path is None:
        raise FileNotFoundError(f"{name}.edges is not in {data_dir()}: set LFM_DATA_DIR")
    text = _text(path)
    width = text[: text.index("\n")].count("\t") + 1
    cells = text.replace("\n", "\t").rstrip("\t").split("\t")
    ends = [cells[0::width], cells[1::width]]
    numeric = all(cell.isdigit() for cell in ends[0][:100])
    ids, pairs = np.unique(np.array(ends, dtype=int if numeric else str), return_inverse=True)
    graph = igraph.Graph(n=len(ids), edges=pairs.reshape(2, -1).T, directed=directed)
    graph.vs["id"] = ids.tolist()
    if width == 3:
        graph.es["weight"] = [float(cell) for cell in cells[2::3]]
    graph.simplify(combine_edges="sum")

    index = {str(node): i for i, node in enumerate(graph.vs["id"])}
    truth = path_of(f"{name}.truth")
    lines = _text(truth).splitlines() if truth else []
    return Dataset(graph, [[index[node] for node in line.split() if node in index] for line in lines])


def read_property_graph(name: str, link_type: str, caption: str, directed: bool = False) -> igraph.Graph:
    """The links of one type, as a simple graph. vs["id"] holds the `caption`, es["weight"] any weights."""
    links = [row for row in read_table(f"property-graphs/{name}/links") if row["type"] == link_type]
    captions = {row["node"]: row[caption] for row in read_table(f"property-graphs/{name}/nodes")}
    nodes, pairs = np.unique([[row["source"], row["target"]] for row in links], return_inverse=True)
    graph = igraph.Graph(n=len(nodes), edges=pairs.reshape(-1, 2), directed=directed)
    graph.vs["id"] = [captions[node] for node in nodes]
    if "weight" in links[0]:
        graph.es["weight"] = [float(row["weight"]) for row in links]
    return graph.simplify(combine_edges="sum")
