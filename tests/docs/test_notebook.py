import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

from .pages import DOCS, code_blocks


@pytest.mark.usefixtures("cli")  # for an empty database, named by the environment
def test_the_example_notebook_runs(tmp_path):
    notebook = nbformat.read(DOCS.parent / "examples" / "frames.ipynb", 4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "clear the outputs before you commit"
    NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    pages = "".join(output.get("data", {}).get("text/html", "") for output in outputs)
    for shown in (
        "Hierarchy over 34 nodes",
        "(not stored): 34 nodes, 78 links",
        "evenness",
        '"role": "guest"',
    ):
        assert shown in pages
    assert pd.read_parquet(tmp_path / "karate.parquet").key.nunique() == 34


@pytest.mark.usefixtures("cli")
def test_the_page_on_frames_runs_from_top_to_bottom(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for heading, code in code_blocks("frames.md", "python"):
        exec(compile(code, f"frames.md: {heading}", "exec"), names)
    assert len(names["features"]) == 77
    assert names["later"].afresh == ""
