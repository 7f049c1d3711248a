"""A notebook's link to the workflow: seeds, shards, and the files it hands on."""

import json
import math
import sys
import warnings
import zlib
from collections.abc import Callable, Iterable
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import Image

from cgm.plots import Canvas

ROOT = Path(__file__).parents[2]
MOST_PLACES = 4


def seeded(*key: object) -> np.random.Generator:
    """A generator fixed by the key alone, whatever ran before it."""
    return np.random.default_rng([zlib.crc32(str(part).encode()) for part in key])


def full_size(*names: str) -> pd.DataFrame:
    """Tables of the full run, as committed in paper/tables, one below the other."""
    paths = [ROOT / f"paper/tables/{name}.csv" for name in names]
    return pd.concat(
        [pd.read_csv(path, dtype={"column": str}) for path in paths], ignore_index=True
    )


def full_size_facts(notebook: str) -> dict[str, Any]:
    """The single values that a notebook saved in the full run."""
    return json.loads((ROOT / "paper/facts.json").read_text())[notebook]


def full_size_figure(name: str) -> Image:
    """A figure of the full run, as committed in figures/."""
    png = (ROOT / f"figures/{name}.png").read_bytes()
    return Image(png, width=int.from_bytes(png[16:20]) * 100 // 180)  # saved at 180 dpi


def meaningful(table: pd.DataFrame, errors: dict[str, str]) -> pd.DataFrame:
    """Round each error to two digits, and its estimate to the same place, at most the fourth.

    `errors` names the column of errors for each column of estimates. The digits beyond are noise,
    and where an optimizer stops early they even differ from one processor to the next.
    """
    table = table.copy()
    for column, error in errors.items():
        places = [
            min(1 - math.floor(math.log10(se)), MOST_PLACES) if se > 0 else MOST_PLACES
            for se in table[error]
        ]
        for name in (column, error):
            table[name] = [round(x, k) for x, k in zip(table[name], places, strict=True)]
    return table


class Study:
    """`job` is empty when a person runs the notebook, and nothing is written then.

    The workflow sets its "folder". For a long notebook it also sets "shards", the files of the
    jobs that share the cases of :meth:`run`, and in each of those jobs "shard", its number.
    """

    def __init__(self, name: str, job: dict[str, Any]) -> None:
        self.name = name
        self.job = job
        self.folder = Path(job["folder"]) if "folder" in job else None
        show_once = cache(lambda text: print(f"Note: {text}"))
        warnings.showwarning = lambda message, *_, **__: show_once(str(message))

    def rng(self, *key: object) -> np.random.Generator:
        """A generator fixed by the study and the key, whatever ran before it."""
        return seeded(self.name, *key)

    def run(self, experiment: Callable[..., Any], **grid: Iterable[Any]) -> pd.DataFrame:
        """One row (a dict), or several (a list of them), for each combination of the grid."""
        cases = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]

        def rows(numbers: range) -> pd.DataFrame:
            found = []
            for k in numbers:
                result = experiment(**cases[k])
                for row in result if isinstance(result, list) else [result]:
                    found.append({"case": k, **cases[k], **row})
            return pd.DataFrame(found)

        shards = self.job.get("shards")
        if "shard" in self.job and shards:
            k = self.job["shard"]
            rows(range(k, len(cases), len(shards))).to_pickle(shards[k])
            sys.exit(0)  # papermill takes this for success
        table = pd.concat(map(pd.read_pickle, shards)) if shards else rows(range(len(cases)))
        table = table.sort_values("case", kind="stable").drop(columns="case")
        return table.reset_index(drop=True)

    def table(self, name: str, table: pd.DataFrame, digits: int = 3) -> pd.DataFrame:
        """Save a table for paper/tables, and return it rounded for the reader."""
        if self.folder:
            keep = any(table.index.names)
            table.round(8).to_csv(self.folder / f"{name}.csv", index=keep, float_format="%.6g")
        return table.round(digits)

    def figure(self, name: str, figure: Canvas) -> Canvas:
        """Save a figure for figures/, and return it."""
        if self.folder:
            (self.folder / f"{name}.png").write_bytes(figure.render())
        return figure

    def facts(self, **facts: Any) -> None:
        """Save single values for the report's prose."""
        if self.folder:
            path = self.folder / "facts.json"
            known = json.loads(path.read_text()) if path.exists() else {}
            for name, value in facts.items():
                value = value.item() if isinstance(value, np.generic) else value
                known[name] = float(f"{value:.6g}") if isinstance(value, float) else value
            path.write_text(json.dumps(known))
