"""Gather the notebooks' files and typeset the report: report.py STAGE FOLDER...

A stage whose name ends in "-paper" is that of `make paper`. It gets only replication.pdf.
"""

import json
import shutil
import sys
from pathlib import Path

import typst
from publish import KEPT_BACK

ROOT = Path(__file__).parents[1]
VARIANT = "-paper"
PARTS = {"whole": "report.pdf", "replication": "replication.pdf"}


def build(stage: Path, folders: list[Path]) -> None:
    whole = not stage.name.endswith(VARIANT)
    facts = {}
    for place in ("paper/tables", "figures"):
        (stage / place).mkdir(parents=True, exist_ok=True)
    for folder in folders:
        for path in folder.iterdir():
            if path.suffix == ".json":
                facts[folder.name[3:].removesuffix(VARIANT)] = json.loads(path.read_text())
            else:
                shutil.copy(path, stage / ("figures" if path.suffix == ".png" else "paper/tables"))
    (stage / "paper/facts.json").write_text(json.dumps(facts, indent=1) + "\n")
    if not whole:  # The committed versions of these hold more than this run has.
        cut = [path for one in folders if one.name.endswith(VARIANT) for path in one.glob("*.csv")]
        names = ["paper/facts.json", *(f"paper/tables/{path.name}" for path in cut)]
        (stage / KEPT_BACK).write_text("\n".join(names))
    # The sources find the tables and figures under `stage`, so a quick run sees only its own.
    own = "/" + stage.absolute().relative_to(ROOT).as_posix()
    for part in PARTS if whole else ["replication"]:
        typst.compile(
            str(ROOT / "paper/report.typ"),
            output=str(stage / "paper" / PARTS[part]),
            root=str(ROOT),
            # `make paper` does not run the readings, and quotes the committed ones.
            sys_inputs={"stage": own, "part": part, "readings": own if whole else ""},
            ignore_system_fonts=True,
            timestamp=0,
        )


if __name__ == "__main__":
    build(Path(sys.argv[1]), [Path(folder) for folder in sys.argv[2:]])
