"""The notebooks run, and are stored with their figures.

Run this file as a script to execute them in place: all of them, or those named as arguments.
"""

import re
import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).resolve().parents[1] / "notebooks").glob("*.ipynb"))
MAX_BYTES = 450_000
MACHINE_PATH = re.compile(r"site-packages|(?<![\w.])/(?:home|Users|tmp|work|usr)/|\b[A-Z]:\\")

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def read(path):
    return nbformat.read(path, as_version=4)


def execute(path, directory=None):
    """Return an executed copy of the notebook."""
    # With no folders to search, the only kernel is ipykernel on this interpreter, whatever is registered.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(read(path), km=manager, timeout=300, record_timing=False, coalesce_streams=True)
    return client.execute(cwd=directory, cleanup_kc=True)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def outputs(notebook):
    return [output for cell in code_cells(notebook) for output in cell.outputs]


def figures(notebook):
    """The number of figures that each code cell shows."""
    return [sum("image/png" in out.get("data", {}) for out in cell.outputs) for cell in code_cells(notebook)]


def test_the_notebooks_are_found():
    assert len(NOTEBOOKS) == 8


@each_notebook
def test_runs_and_draws_the_stored_figures(path, tmp_path):
    assert figures(execute(path, tmp_path)) == figures(read(path))
    assert not list(tmp_path.iterdir())


@each_notebook
def test_is_stored_after_one_run_with_its_figures(path):
    notebook = read(path)
    nbformat.validate(notebook)
    cells = code_cells(notebook)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert sum(figures(notebook)) >= 2
    assert path.stat().st_size < MAX_BYTES


@each_notebook
def test_is_stored_without_errors_or_traces_of_the_machine(path):
    notebook = read(path)
    assert not any(cell.metadata.get("execution") for cell in notebook.cells)
    for output in outputs(notebook):
        assert output.output_type != "error"
        assert output.get("name") != "stderr"
        texts = [text for kind, text in output.get("data", {}).items() if kind != "image/png"]
        assert not MACHINE_PATH.search(f"{output.get('text', '')} {texts}")


if __name__ == "__main__":
    for stored in sys.argv[1:] or NOTEBOOKS:
        nbformat.write(execute(stored), stored)
