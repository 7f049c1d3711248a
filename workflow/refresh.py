"""Rebuild each .ipynb from its text twin, with outputs that are the same on every run."""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import jupytext
import nbformat
from nbclient import NotebookClient

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
MEASURE = Path(__file__).with_name("smallest_text.py")


def refresh(source: Path) -> str:
    notebook = jupytext.read(source)
    client = NotebookClient(
        notebook,
        coalesce_streams=True,
        skip_cells_with_tag="slider",  # A widget lives only beside its kernel.
        extra_arguments=["--log-level=ERROR", f"--IPKernelApp.exec_files={MEASURE}"],
    )
    client.execute(cwd=source.parent)
    language = {"name": "python", "pygments_lexer": "ipython3"}
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec, "language_info": language}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = {k: v for k, v in cell.metadata.items() if k in ("tags", "jupyter")}
    nbformat.write(nbformat.from_dict(notebook), source.with_suffix(".ipynb"))
    return source.stem


if __name__ == "__main__":
    os.environ["TQDM_DISABLE"] = "1"
    parts = sys.argv[1:] or [""]
    found = [*NOTEBOOKS.glob("[0-9]*.py"), *NOTEBOOKS.glob("primer/*.py")]
    sources = [s for s in sorted(found) if any(part in s.name for part in parts)]
    with ProcessPoolExecutor() as pool:
        for name in pool.map(refresh, sources):
            print(name, flush=True)
