"""Gather the notebooks' files and typeset the report: report.py STAGE FOLDER..."""

import json
import shutil
import sys
from pathlib import Path

import typst

ROOT = Path(__file__).parents[1]


def build(stage: Path, folders: list[Path]) -> None:
    facts = {}
    for place in ("paper/tables", "figures"):
        (stage / place).mkdir(parents=True, exist_ok=True)
    for folder in folders:
        for path in folder.iterdir():
            if path.suffix == ".json":
                facts[folder.name[3:]] = json.loads(path.read_text())
            else:
                shutil.copy(path, stage / ("figures" if path.suffix == ".png" else "paper/tables"))
    (stage / "paper/facts.json").write_text(json.dumps(facts, indent=1) + "\n")
    # The sources find the tables and figures under `stage`, so a quick run sees only its own.
    typst.compile(
        str(ROOT / "paper/report.typ"),
        output=str(stage / "paper/report.pdf"),
        root=str(ROOT),
        sys_inputs={"stage": "/" + stage.absolute().relative_to(ROOT).as_posix()},
        ignore_system_fonts=True,
        timestamp=0,
    )


if __name__ == "__main__":
    build(Path(sys.argv[1]), [Path(folder) for folder in sys.argv[2:]])
