import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from gcx.source import kagan_angle

EXAMPLES = Path(__file__).parents[2] / "examples"
# What each must print, and how many figures it must show.
EXPECTED = {
    "exploring_a_cube": (["Least misfit"], 4),
    "searching_on_a_cluster": (["is incomplete", "Same on threads: True"], 0),
    "sharing_a_bank": (["Same in the zip: True"], 1),
}


def test_every_notebook_is_listed_and_stored_without_outputs():
    assert {path.stem for path in EXAMPLES.glob("*.ipynb")} == set(EXPECTED)
    for name in EXPECTED:
        cells = nbformat.read(EXAMPLES / f"{name}.ipynb", 4).cells
        assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


@pytest.mark.parametrize("name", EXPECTED)
def test_notebook_runs_and_finds_its_source(name, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    for variable in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(variable, str(tmp_path / variable))
    notebook = nbformat.read(EXAMPLES / f"{name}.ipynb", 4)
    NotebookClient(notebook, timeout=600, startup_timeout=300).execute(cwd=tmp_path)

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    printed = "".join(output.get("text", "") for output in outputs)
    phrases, figures = EXPECTED[name]
    assert all(phrase in printed for phrase in phrases), printed
    assert "GcxWarning" not in printed
    assert sum("image/png" in output.get("data", {}) for output in outputs) == figures
    *plane, depth, magnitude = map(
        float, re.search(r"(\d+)/(\d+)/(-?\d+) at (\d+) km, Mw (\S+)", printed).groups()
    )
    assert kagan_angle(plane, (137, 77, 174)) < 12
    assert (depth, magnitude) == (pytest.approx(6, abs=2), pytest.approx(5.82, abs=0.06))
