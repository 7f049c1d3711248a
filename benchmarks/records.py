"""Where the figures are kept: a CSV file for each table, and its copy in docs/performance.md."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import Row

ROOT = Path(__file__).parents[1]
TARGETS = "results"  # the one table that all the target rows share
DIGITS = 3  # Times vary by more than a fourth digit could show.


def shown(table: pd.DataFrame) -> pd.DataFrame:
    """Every cell as text. An index with a name becomes a column."""
    return table.reset_index(drop=not any(table.index.names)).map(_text)


def markdown(table: pd.DataFrame) -> str:
    rows = (table.columns, ["---"] * len(table.columns), *table.to_numpy())
    return "".join(f"| {' | '.join(cell.replace('|', '∣') for cell in row)} |\n" for row in rows)


def judged(rows: Iterable[Row]) -> pd.DataFrame:
    """Each row with its verdict, which is reached before rounding."""
    found = []
    for work, measure, value, sign, target in rows:
        met = value <= target if sign == "≤" else value >= target
        found.append(
            (work, measure, float(value), f"{sign} {_text(float(target))}", "yes" if met else "NO")
        )
    return pd.DataFrame(found, columns=["work", "measure", "value", "target", "met"])


def save_targets(part: str, rows: pd.DataFrame, parts: list[str], root: Path = ROOT) -> None:
    """The part's old rows go, and so do those of parts that no longer exist."""
    old = pd.read_csv(root / f"benchmarks/{TARGETS}.csv", dtype=str, keep_default_na=False)
    new = shown(rows).assign(part=part)
    table = pd.concat([new if name == part else old[old["part"] == name] for name in parts])
    save_table(TARGETS, table[old.columns], root)


def save_table(name: str, table: pd.DataFrame, root: Path = ROOT) -> None:
    text = shown(table)
    text.to_csv(root / f"benchmarks/{name}.csv", index=False)
    page = root / "docs/performance.md"
    line = marker(name)
    pieces = page.read_text("utf-8").split(line)
    if len(pieces) != 3:
        raise SystemExit(f"{name}.csv is saved, but {page.name} needs two lines {line.strip()}")
    page.write_text(line.join([pieces[0], markdown(text), pieces[2]]), "utf-8")


def marker(name: str) -> str:
    """The line before and after a table in the page."""
    return f"<!-- make bench: {name} -->\n"


def _text(cell: object) -> str:
    if pd.isna(cell):
        return ""
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "NO"
    if isinstance(cell, float):
        return f"{float(f'{cell:.{DIGITS}g}'):g}"
    return str(cell)
