import pytest

from .pages import code_blocks


@pytest.mark.usefixtures("cli")  # for an empty database, named by the environment
def test_the_page_runs_from_top_to_bottom(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for heading, code in code_blocks("python.md", "python"):
        exec(compile(code, f"python.md: {heading}", "exec"), names)
    assert len(names["result"].analysis.levels) == 2
    assert "member 34" in (tmp_path / "club.html").read_text()
