"""The command line from start to finish: on a large file, and with nothing compiled."""

import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from io import StringIO
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from measuring import Row, peak_megabytes, timed

import cgm
from cgm.io import summaries
from support import designs, ordinary


def files() -> Iterator[Row]:
    """`cgm select` from start to finish, on a CSV file of 20 columns with all their digits."""
    times = []
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        command = [sys.executable, "-m", "cgm", "select", path, "--no-header", "--quiet"]
        for blocks in (1, 9):
            with path.open("a") as file:
                for _ in range(blocks):
                    np.savetxt(file, designs.observe(designs.cycle(20), 10**5, rng), "%.17g", ",")
            times.append(
                timed(partial(subprocess.run, check=True, capture_output=True), command)[0]
            )
    work = "cgm select, a million rows"
    yield work, "seconds", times[1], "≤", 10
    yield work, "peak MB", peak_megabytes(resource.RUSAGE_CHILDREN), "≤", 1000
    yield work, "time / a tenth of the rows", times[1] / times[0], "≤", 10
    seconds = timed(partial(subprocess.run, capture_output=True), [*command[:3], "--help"])[0]
    yield "cgm --help", "seconds", seconds, "≤", 0.5
    table = pd.DataFrame(designs.observe(designs.cycle(20), 1000, rng)).add_prefix("x").to_csv()
    check = partial(subprocess.run, input=table.encode(), check=True, capture_output=True)
    seconds = np.median([timed(check, [*command[:3], "check", "-"])[0] for _ in range(5)])
    yield "cgm check, 1000 rows", "seconds", seconds, "≤", 1


def subtotals() -> Iterator[Row]:
    """The search for rows that sum up others, on tables that make it hard. The worst ratios."""
    rng = np.random.default_rng(0)
    tables = []
    for n, p in ((100, 5), (920, 39), (3000, 3), (3000, 10), (20_000, 10)):
        summed = rng.normal(10, 2, (n // 4, 4, p)).round(2)
        summed[:, 3] = summed[:, :3].sum(axis=1)
        smooth = rng.normal(size=(n, p)).cumsum(axis=0).cumsum(axis=0).round()
        kinds = ordinary.symptoms(n, p, rng), ordinary.counts(n, p, rng), rng.normal(size=(n, p))
        tables += [pd.DataFrame(X).add_prefix("q") for X in (*kinds, smooth, summed.reshape(n, p))]
    sources = {
        "a file": [partial(StringIO, table.to_csv(index=False)) for table in tables],
        "a DataFrame": [table.copy for table in tables],
        "a DataFrame of 10 or more columns": [t.copy for t in tables if t.shape[1] >= 10],
    }
    for name, makers in sources.items():
        worst = max(map(_cost_of_subtotals, makers))
        yield f"subtotals, {name}", "time / the rest of the reading", worst, "≤", 1


def _cost_of_subtotals(source: Callable[[], Any]) -> float:
    """The search is timed inside the reading. The fastest of several runs."""
    search = summaries.leave_out
    spent: list[float] = []
    with patch.object(summaries, "leave_out", lambda *x: spent.append(timed(search, *x)[0])):
        whole = [timed(cgm.check, source())[0] for _ in range(7)]
    return min(spent) / min(all_ - own for all_, own in zip(whole, spent, strict=True))


def start() -> Iterator[Row]:
    """`cgm select` on the marks, with an empty cache of kernels and then again. Medians."""
    marks = cgm.datasets.marks()
    first = []
    later = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "marks.csv")
            marks.frame(marks.S / marks.df).to_csv(path)
            command = [sys.executable, "-m", "cgm", "select", path, f"--n={marks.n}", "--seed=0"]
            empty = {**os.environ, "NUMBA_CACHE_DIR": folder}
            run = partial(subprocess.run, command, env=empty, check=True, capture_output=True)
            first.append(timed(run)[0])
            later += [timed(run)[0] for _ in range(7)]
    yield "cgm select, the marks", "seconds, the first time", np.median(first), "≤", 20
    yield "cgm select, the marks", "seconds, later", np.median(later), "≤", 2
