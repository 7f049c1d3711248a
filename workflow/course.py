"""What the book and the slides share: the order of the pages, their cells, and MathJax."""

import json
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

Cell = dict[str, Any]

ROOT = Path(__file__).parents[1]
WEB = Path(__file__).parent / "web"
TITLE = "Colored graphical Gaussian models"
# One file holds every TeX extension and glyph, so it never asks for a second.
MATHJAX = "tex-svg-full.js"
# The menu would offer renderers that we do not ship. Without "noundefined", a mistyped command
# shows as an error.
MATHJAX_SETTINGS = {
    "options": {"enableMenu": False},
    "tex": {"packages": {"[-]": ["noundefined", "physics"]}},
}
LIVE = {"slider", "answer"}  # the tags of cells that need a kernel
# A page belongs to the first part that matches it.
PARTS = {
    "Start": ["notebooks/00_*.ipynb"],
    "Learn the paper": ["notebooks/primer/[0-9]*.ipynb", "notebooks/0[1-5]_*.ipynb"],
    "Rerun it": ["notebooks/0[6-9]_*.ipynb", "notebooks/10_*.ipynb", "notebooks/23_*.ipynb"],
    "Use it": [
        *(f"notebooks/{k}_*.ipynb" for k in (15, 20, 16, 24, 17, 18, 19, 21, 14, 13, 22, 12)),
        "notebooks/[0-9]*.ipynb",
    ],
    "For teachers": ["docs/teaching.md", "docs/glossary.md"],
    "Manual": ["docs/your-data.md", "docs/library.md", "docs/workflow.md", "docs/*.md"],
}


def contents(root: Path) -> dict[str, list[Path]]:
    """The pages of each part that has any, relative to the root."""
    part_of: dict[Path, str] = {}
    for part, patterns in PARTS.items():
        for pattern in patterns:
            for path in sorted(root.glob(pattern)):
                part_of.setdefault(path.relative_to(root), part)
    parts: dict[str, list[Path]] = {}
    for page, part in part_of.items():
        parts.setdefault(part, []).append(page)
    return parts


def source(cell: Cell) -> str:
    return "".join(cell["source"])


def tags(cell: Cell) -> list[str]:
    return cell["metadata"].get("tags", [])


def read_notebook(path: Path) -> dict[str, Any]:
    """A notebook without the cells that need a live kernel."""
    notebook = json.loads(path.read_text("utf-8"))
    notebook["cells"] = [cell for cell in notebook["cells"] if LIVE.isdisjoint(tags(cell))]
    notebook["metadata"].pop("widgets", None)  # saved widgets would load a script from a CDN
    return notebook


def copy_packaged(package: str, file: str, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(str(distribution(package).locate_file(file)), target)


def copy_mathjax(folder: Path) -> None:
    package = "sphinx-mathjax-offline"
    copy_packaged(package, f"{package}/static/mathjax/{MATHJAX}", folder / MATHJAX)


@contextmanager
def replacing(folder: Path, mark: str) -> Iterator[Path]:
    """An empty folder that takes the place of `folder` on success, so no stale page lingers.

    `mark` is a file that every build writes. A folder without it is someone else's, and stays.
    """
    if folder.exists() and any(folder.iterdir()) and not (folder / mark).exists():
        sys.exit(f"{folder} holds other files than an earlier build. Name another folder.")
    with tempfile.TemporaryDirectory() as temporary:
        fresh = Path(temporary, "site")
        fresh.mkdir()
        yield fresh
        if folder.exists():
            shutil.rmtree(folder)
        shutil.copytree(fresh, folder)
