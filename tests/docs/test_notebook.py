import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

from .pages import DOCS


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
