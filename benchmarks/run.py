"""`make bench`: run.py [PART...] measures the parts, or all of them, and saves each as it ends.

If CGM_FOLDER names a folder, its files are measured too, as the part "own".
"""

import os
import sys
import time
import warnings
from pathlib import Path

from threadpoolctl import threadpool_limits

sys.path.insert(0, str(Path(__file__).parents[1] / "notebooks"))  # for the designs in `support`
import cases
import parts
import records
from measuring import Unavailable

OWN = "own"
PRIVATE = records.ROOT / "results/bench"  # which git ignores


def measure(name: str) -> None:
    if name in parts.TARGETS:
        table = records.judged(parts.TARGETS[name]())
        records.save_targets(name, table, list(parts.TARGETS))
    else:
        table = parts.TABLES[name]()
        records.save_table(name, table)
    print(records.shown(table).to_string(index=False))


def measure_own(folder: Path) -> None:
    """Nothing of the user's data, not even a file's name, may reach a committed file."""
    found = list(cases.own(folder))
    if not found:
        sys.exit(f"{folder} holds no table of observations that can be read.")
    PRIVATE.mkdir(parents=True, exist_ok=True)
    for name, work in parts.OWN.items():
        table = records.shown(work(found))
        path = PRIVATE / f"{name}.csv"
        table.to_csv(path, index=False)
        print(table.to_string(index=False), f"Saved in {path}\n", sep="\n", flush=True)


def main(asked: list[str], given: str) -> None:
    """The user's folder goes first, so that a fault in it is found at once."""
    public = [*parts.TARGETS, *parts.TABLES]
    if unknown := [name for name in asked if name not in [OWN, *public]]:
        sys.exit(f"Unknown part {unknown[0]}. Choose from {', '.join([*public, OWN])}.")
    if OWN in asked and not given:
        sys.exit("Name a folder: make bench ONLY=own FOLDER=my/files")
    folder = Path(given).expanduser()
    if given and not folder.is_dir():
        sys.exit(f"{given} is not a folder. Check the path.")
    chosen = [name for name in public if name in asked or not asked]
    for name in [OWN, *chosen] if given else chosen:
        print(f"== {name}", flush=True)
        began = time.perf_counter()
        try:
            if name == OWN:
                measure_own(folder)
            else:
                measure(name)
        except Unavailable as reason:
            print(f"Skipped, and its figures are not renewed. {reason}")
        print(f"({time.perf_counter() - began:.0f} s)\n", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        main(sys.argv[1:], os.environ.get("CGM_FOLDER", ""))
