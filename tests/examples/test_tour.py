import nbformat
from nbclient import NotebookClient

from tests.examples.test_guide import EXAMPLE, ROOT, TEXTS

NOTEBOOK = nbformat.read(ROOT / "examples" / "tour.ipynb", as_version=4)


def test_the_notebook_has_the_words_and_the_code_of_the_page():
    page = EXAMPLE.sub(lambda example: example["code"], TEXTS["docs/tour.md"])
    assert " ".join(cell.source.rstrip(";") for cell in NOTEBOOK.cells).split() == page.split()


def test_the_notebook_runs_and_shows_its_pictures(monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = NotebookClient(NOTEBOOK, timeout=300).execute(cwd=ROOT)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 3
    assert not [output.text for output in outputs if "Warning" in output.get("text", "")]
