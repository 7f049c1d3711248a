"""What each job depends on, so that an edit reruns only the jobs that it can affect."""

import hashlib
import re
from pathlib import Path

import jupytext

ROOT = Path(__file__).parents[1]
FIXED = [Path("paper/published.json"), Path("requirements.lock")]
# No experiment draws a picture, reads a user's file, or uses a command or a forwarding module.
ASIDE = ("plots", "io", "cli", "_released")
READS = re.compile(r"cgm\.(?:read|check)\(")
SUPPORT = re.compile(r"^from support(?:\.(\w+))? import [(\s]*(\w+)", re.MULTILINE)


def of_experiment(notebook: str) -> list[Path]:
    """The files behind the cases of `study.run`, apart from the notebook itself."""
    library = [path for path in _files("cgm") if path.parts[1] not in ASIDE]
    return [*library, *sorted(_support(Path(f"notebooks/{notebook}.py"))), *FIXED]


def of_notebook(notebook: str) -> list[Path]:
    """The files behind the whole notebook."""
    reads = bool(READS.search((ROOT / f"notebooks/{notebook}.py").read_text("utf-8")))
    return [*of_experiment(notebook), *_files("cgm/plots"), *(_files("cgm/io") * reads)]


def experiment_digest(notebook: Path) -> str:
    """A hash of the code that a shard runs. The prose, and the cells after it, play no part."""
    digest = hashlib.sha256()
    for cell in jupytext.read(notebook).cells:
        if cell.cell_type == "code":
            digest.update(cell.source.encode())
            if "study.run(" in cell.source:
                return digest.hexdigest()
    raise SystemExit(f"{notebook} has no study.run to share out. Remove its `shards`.")


def _files(folder: str) -> list[Path]:
    return sorted(path.relative_to(ROOT) for path in (ROOT / folder).rglob("*.py"))


def _support(source: Path) -> set[Path]:
    """The modules of notebooks/support that this file imports, directly or not."""
    found = set()
    for module, name in SUPPORT.findall((ROOT / source).read_text("utf-8")):
        path = Path(f"notebooks/support/{module or name}.py")
        if (ROOT / path).exists():
            found |= {path, *_support(path)}
    return found
