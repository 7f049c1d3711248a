"""`cgm course`: a student's own copy of the notebooks, opened in JupyterLab."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from cgm._base.archive import write_whole
from cgm._base.checks import InputError

PACKAGE = Path(__file__).parents[1]
# What the notebooks import, read or link to. The wheel has these under `_course`.
FILES = (
    "notebooks/*.ipynb",
    "notebooks/primer/*.ipynb",
    "notebooks/support/**/*.py",
    "docs/*.md",
    "figures/*.png",
    "paper/*.json",
    "paper/*.pdf",
    "paper/tables/*.csv",
)
START = "notebooks/00_start.ipynb"
LAB = ".jupyter"  # The lab's settings for this copy, so that the student's own stay as they are.
SETTINGS = {
    "@jupyterlab/docmanager-extension/plugin": {"defaultViewers": {"markdown": "Markdown Preview"}},
    "@jupyterlab/apputils-extension/notification": {"fetchNews": "false"},
    "@jupyter-widgets/jupyterlab-manager/plugin": {"saveState": True},  # or a slider is lost
}


def run(folder: Path, opens: bool, options: Sequence[str]) -> int:
    """Copy what is missing, and return JupyterLab's exit status. `options` are for JupyterLab."""
    if opens and not find_spec("jupyterlab"):
        raise InputError(
            'The course needs JupyterLab. Install cgm with its extra: pip install ".[course]"'
        )
    added, different = copy(folder)
    kept = f", and {different} kept that differ from this release's" * bool(different)
    print(f"The course is in {folder.resolve()}. Files: {added} added{kept}.", flush=True)
    if different:
        print("To get a fresh one, rename or delete yours, and run this again.", flush=True)
    return open_lab(folder, options) if opens else 0


def copy(folder: Path) -> tuple[int, int]:
    """The numbers of files that were added, and that differ. No file is ever replaced."""
    source = PACKAGE / "_course" if (PACKAGE / "_course").is_dir() else PACKAGE.parent
    if not (source / START).is_file():
        raise InputError("This installation of cgm lacks the course. Install it again.")
    added = 0
    different = 0
    for path in sorted(path for pattern in FILES for path in source.glob(pattern)):
        target = folder / path.relative_to(source)
        contents = path.read_bytes()
        if _add(target, contents):
            added += 1
        else:
            different += not (target.is_file() and target.read_bytes() == contents)
    return added, different


def open_lab(folder: Path, options: Sequence[str]) -> int:
    """The whole copy is served, so that links to the glossary and the report open."""
    folder = folder.absolute()
    settings = folder / LAB / "settings"
    for name, values in SETTINGS.items():
        _add(settings / f"{name}.jupyterlab-settings", json.dumps(values).encode())
    places = {"JUPYTERLAB_SETTINGS_DIR": settings, "JUPYTERLAB_WORKSPACES_DIR": folder / LAB}
    # The matrices are small, so threads inside BLAS would only get in each other's way.
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    environment = threads | dict(os.environ) | {name: str(x) for name, x in places.items()}
    command = [sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={folder}"]
    command += [f"--LabApp.default_url=/lab/tree/{START}", *options]
    with subprocess.Popen(command, cwd=folder, env=environment) as lab:
        while True:
            try:
                return lab.wait()
            except KeyboardInterrupt:  # JupyterLab hears it too, and asks whether to stop.
                continue


def _add(target: Path, contents: bytes) -> bool:
    """Write the file unless something has its name, and return whether it was written."""
    if os.path.lexists(target):
        return False
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make {target.parent}: {error.strerror}. Name another folder."
        ) from None
    write_whole(target, lambda file: file.write(contents))
    return True
