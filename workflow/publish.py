"""Copy a finished run into paper/ and figures/, one whole file at a time: publish.py STAGE"""

import filecmp
import shutil
import sys
from pathlib import Path

KEPT_BACK = ".kept-back"  # lists the files of a stage that must not replace the committed ones


def outdated(stage: Path) -> list[Path]:
    """The staged files whose committed copy is missing or different."""
    staged = [path.relative_to(stage) for path in stage.rglob("*.*") if path.name[0] != "."]
    if (stage / KEPT_BACK).exists():
        back = (stage / KEPT_BACK).read_text().splitlines()
        staged = [path for path in staged if path.as_posix() not in back]
    return [p for p in staged if not (p.exists() and filecmp.cmp(p, stage / p, shallow=False))]


def publish(stage: Path) -> None:
    partial = stage.with_name("partial")
    for path in outdated(stage):
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(stage / path, partial)
        partial.replace(path)


if __name__ == "__main__":
    publish(Path(sys.argv[1]))
