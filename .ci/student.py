"""Do what a student does, from the built wheel and outside the checkout. It runs on any system.

python .ci/student.py [--without-numba] [NAME...] runs the primers and lessons that match, each
with nothing compiled yet. It needs uv, on the path or in .tools.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
UV = shutil.which("uv") or ROOT / ".tools/bin/uv"
TAUGHT = ("primer/*.ipynb", "0[0-5]_*.ipynb")
WITHOUT_NUMBA = ("primer/*.ipynb", "0[1-3]_*.ipynb")
# A student runs every cell, and so the sliders too.
RUN = """
import sys, nbformat, nbclient
notebook = nbformat.read(sys.argv[1], 4)
nbclient.NotebookClient(notebook, extra_arguments=["--log-level=ERROR"]).execute()
"""


def run(*command: object, **options: Any) -> None:
    subprocess.run(list(map(str, command)), check=True, **options)


def install(work: Path) -> Path:
    """The Python of a new environment, which has the course and none of the workflow's tools."""
    run(UV, "build", "--quiet", "--wheel", "--python", sys.executable, "-o", work / "dist", ROOT)
    run(UV, "venv", "--quiet", "--python", sys.executable, work / "env")
    python = work / "env" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    (wheel,) = (work / "dist").glob("*.whl")
    locked = ("--only-binary", ":all:", "--constraint", ROOT / "requirements.lock")
    run(UV, "pip", "install", "--quiet", "--python", python, *locked, f"{wheel}[course]", cwd=work)
    size = sum(path.stat().st_size for path in (work / "env").rglob("*") if path.is_file())
    print(f"The environment takes {size / 1e6:.0f} MB.", flush=True)
    tools = ("snakemake", "otter", "pytest")
    assert not [x for x in tools if any(work.glob(f"env/**/{x}*.dist-info"))]
    return python


def main(work: Path, without_numba: bool, names: list[str]) -> None:
    python = install(work)
    if without_numba:
        run(UV, "pip", "uninstall", "--quiet", "--python", python, "numba", "llvmlite", cwd=work)
    run(python, "-m", "cgm", "course", "my course", "--no-open", cwd=work)
    patterns = WITHOUT_NUMBA if without_numba else TAUGHT
    found = [path for x in patterns for path in sorted((work / "my course/notebooks").glob(x))]
    chosen = [path for path in found if any(name in path.name for name in names or [""])]
    assert chosen, f"No notebook matches {names}."
    for path in chosen:
        fresh = {"NUMBA_CACHE_DIR": str(work / "compiled" / path.stem), "OMP_NUM_THREADS": "1"}
        began = time.monotonic()
        run(python, "-c", RUN, path.name, cwd=path.parent, env=os.environ | fresh)
        print(f"{path.stem}: {time.monotonic() - began:.0f} s", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        words = [word for word in sys.argv[1:] if word != "--without-numba"]
        main(Path(folder), "--without-numba" in sys.argv, words)
