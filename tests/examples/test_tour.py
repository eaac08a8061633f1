from pathlib import Path

import nbformat
from nbclient import NotebookClient

import patternind

NOTEBOOK = Path(__file__).parents[2] / "examples" / "tour.ipynb"


def test_the_notebook_runs_and_shows_its_summaries_and_pictures(monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    NotebookClient(notebook, timeout=300).execute(cwd=Path(patternind.__file__).parents[1])
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.get("data", {}) for output in outputs]
    summaries = [d["text/html"] for d in shown if "patternind-summary" in d.get("text/html", "")]
    assert len(summaries) == 2
    assert "Independence is rejected" in summaries[0]
    assert sum("image/png" in data for data in shown) == 4
    assert not [output.text for output in outputs if "Warning" in output.get("text", "")]
