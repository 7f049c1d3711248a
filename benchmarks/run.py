"""Speed beside the peers, as ratios within one run: run.py [PART...] updates results.csv."""

import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn import datasets
from sklearn.covariance import GraphicalLassoCV
from threadpoolctl import threadpool_limits

import cgm
from cgm.core.distribution.diagnostics import effective_size

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent / "notebooks"))
from support import designs, twin_designs  # noqa: E402
from support.paper import FIGURES  # noqa: E402

Row = tuple[str, str, float, str, float]  # work, measure, value, "≤" or "≥", target
select = partial(cgm.select, seed=0, progress=False)


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


def peak_megabytes(who: int) -> float:
    return resource.getrusage(who).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def search() -> Iterator[Row]:
    """Medians over three data sets, n = 1000."""
    select(designs.observe(designs.cycle(6), 100, np.random.default_rng(0)))  # loads the kernels
    for p, target in ((11, 1), (20, 2), (50, 5), (100, 10)):
        K = designs.cycle(p)
        ratios = []
        scores = []
        for seed in range(3):
            X = designs.observe(K, 1000, np.random.default_rng([p, seed]))
            seconds, found = timed(select, cgm.Data.from_samples(X, check=False))
            ratios.append(seconds / timed(GraphicalLassoCV().fit, X)[0])
            scores.append(cgm.recovery(found.graph, cgm.ColoredGraph.from_precision(K)).acc_all)
        yield f"select, cycle {p}", "time / GraphicalLassoCV", np.median(ratios), "≤", target
    yield "select, cycle 100", "lowest Acc_all", min(scores), "≥", 0.98
    yield "select, cycle 100", "peak MB", peak_megabytes(resource.RUSAGE_SELF), "≤", 1000
    Sigma = np.linalg.inv(designs.cycle(20))
    small, large = (
        min(timed(select, cgm.Data.from_scatter(n * Sigma, n))[0] for _ in range(3))
        for n in (10**3, 10**7)
    )
    yield "select, cycle 20", "time at n = 10⁷ / at n = 10³", large / small, "≤", 1.5


def real() -> Iterator[Row]:
    """Standardized data that scikit-learn ships, and the cytometry data. Medians of three runs."""
    cells = np.log(cgm.datasets.sachs().to_numpy())
    tables = {
        "diabetes": datasets.load_diabetes().data,
        "cytometry, first condition": cells[:853],
        "cytometry, pooled": cells,
        "wine": datasets.load_wine().data,
        "breast cancer": datasets.load_breast_cancer().data,
    }
    for name, X in tables.items():
        X = X / X.std(axis=0)
        ratios = [timed(select, X)[0] / timed(GraphicalLassoCV().fit, X)[0] for _ in range(3)]
        work = f"select, real: {name} (p = {X.shape[1]})"
        yield work, "time / GraphicalLassoCV", np.median(ratios), "≤", 1


def paper() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    K = designs.star(3) + 0.1 * (1 - np.eye(3))
    times = [timed(select, designs.simulate(K, 100, rng), "paper")[0] for _ in range(21)]
    yield "the paper's search, p = 3", "seconds", np.median(times), "≤", 0.5
    for center in (1, 1.2, 1.3, 1.4):
        data = cgm.Data.from_scatter(100 * np.linalg.inv(designs.star(8, center)), 100)
        compare = partial(
            cgm.log_bayes_factor, FIGURES["2a"], FIGURES["2b"], data, cgm.Prior.paper()
        )
        costs = []
        for method in ("drj", "mc"):  # "mc" forgoes the closed forms
            runs = [timed(partial(compare, iterations=50_000), method, seed) for seed in range(30)]
            costs.append(np.median([t for t, _ in runs]) * np.var([e.value for _, e in runs]))
        measure = "DRJ's time / ours, at equal error"
        yield f"Table 4, center {center}", measure, costs[0] / costs[1], "≥", 20


def bdgraph(task: str, matrix: Any, size: int) -> tuple[float, Any]:
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(f"{folder}/input.csv", matrix, delimiter=",")
        subprocess.run(["Rscript", HERE / "bdgraph.R", task, folder, str(size)], check=True)
        output = np.fromfile(f"{folder}/output.bin")
    return output[0], output[1:].reshape(-1, *matrix.shape)


def peers() -> Iterator[Row]:
    probe = ["Rscript", "-e", "library(BDgraph)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        print("Skipping BDgraph: it needs R and Debian's r-cran-bdgraph. Its rows are not renewed.")
        return
    for name, K, target in (("star 11", designs.star(11), 1), ("cycle 20", designs.cycle(20), 3)):
        linked = np.triu(K, 1) != 0
        graph = cgm.ColoredGraph.uncolored(len(K), np.argwhere(linked).tolist())
        draw = partial(cgm.sample, graph, 3, np.eye(len(K)), seed=0)
        draw(10)
        ours, theirs = (
            effective_size(draws[None][..., K != 0]).min() / seconds
            for seconds, draws in (timed(draw, 20_000), bdgraph("draws", linked * 1, 20_000))
        )
        yield (
            f"prior draws, {name}",
            "effective draws a second / rgwish",
            ours / theirs,
            "≥",
            target,
        )
    marks = json.loads((HERE.parent / "tests/reference/marks.json").read_text())
    root = np.sqrt(np.diag(marks["covariance"]))
    df = marks["n"] - 1
    S = df * np.array(marks["covariance"]) / np.outer(root, root)
    prior = cgm.Prior(3, 1.0, "uniform", colors=False)
    P = cgm.posterior(cgm.Data.from_scatter(S, df), prior, 0, progress=False).edge_probability
    gap = np.abs(np.triu(P - bdgraph("posterior", S, df)[1][0].T, 1)).max()
    yield "posterior, standardized marks", "largest gap to BDgraph", gap, "≤", 0.05


def posterior() -> Iterator[Row]:
    """On all the cores."""
    star = designs.simulate(designs.star(11), 1000, np.random.default_rng(0))
    for name, data in (("star 11", star), ("cytometry", cgm.datasets.sachs())):
        seconds, found = timed(partial(cgm.posterior, seed=0, progress=False), data)
        yield f"posterior, {name}", "seconds", seconds, "≤", 60
        yield f"posterior, {name}", "largest R-hat", found.r_hat, "≤", 1.05
        yield f"posterior, {name}", "largest error of an edge", found.edges["se"].max(), "≤", 0.02


def modes() -> Iterator[Row]:
    """Each option beside the default on the same data, at p = 20: the worst of three tables."""
    rng = np.random.default_rng(0)
    K = twin_designs.signed(twin_designs.random_graph(20, 0.2, 0.5, rng), rng)
    cancer = datasets.load_breast_cancer().data[:, np.r_[:10, 20:30]]  # means, and worst values
    tables = [designs.observe(K, n, rng) for n in (100, 1000)] + [cancer / cancer.std(axis=0)]
    options: dict[str, dict[str, Any]] = {
        "rcor": {"model": "rcor"},
        "twins": {"prior": cgm.Prior(twins=twin_designs.twins_of(20))},
        "blocks": {"prior": cgm.Prior(blocks=True)},
        "known edges": {"prior": cgm.Prior(required=[(0, 1)], forbidden=[(0, 2)])},
    }

    def halves(X: Any, **settings: Any) -> cgm.GroupComparison:
        return cgm.compare_groups(dict(enumerate(np.array_split(X, 2))), **settings)

    for call in (cgm.select, cgm.posterior):
        every = {"default": {}, **options}.items()
        runs: dict[str, Callable[..., Any]] = {name: partial(call, **more) for name, more in every}
        if call is cgm.posterior:  # To save an hour: the second table only, as it converges.
            runs["two groups"] = halves
            tables = tables[1:2]
        seconds = {
            name: np.array([timed(partial(run, seed=0, progress=False), X)[0] for X in tables])
            for name, run in runs.items()
        }
        default = seconds.pop("default")
        for name, own in seconds.items():
            work = f"{call.__name__}, {name}, p = 20"
            yield work, "time / the default's", max(own / default), "≤", 3


def groups() -> Iterator[Row]:
    """On all the cores."""
    cells = np.log(cgm.datasets.sachs()).assign(condition=cgm.datasets.sachs_conditions())
    compare = partial(cgm.compare_groups, by="condition", seed=0, progress=False)
    seconds, found = timed(compare, cells)
    yield "compare_groups, nine conditions", "seconds", seconds, "≤", 120
    yield "compare_groups, nine conditions", "largest R-hat", found.r_hat, "≤", 1.05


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


PARTS = {
    part.__name__: part
    for part in (files, start, search, real, paper, peers, posterior, modes, groups)
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"Unknown part {unknown.pop()}. Choose from {', '.join(PARTS)}.")
    path = HERE / "results.csv"
    rows = []
    with threadpool_limits(1):
        for name in sys.argv[1:] or PARTS:
            for work, measure, value, sign, target in PARTS[name]():
                met = "yes" if (value <= target if sign == "≤" else value >= target) else "NO"
                rows.append((work, measure, f"{float(f'{value:.3g}'):g}", f"{sign} {target}", met))
                print(*rows[-1], sep=" | ", flush=True)
    table = pd.DataFrame(rows, columns=["work", "measure", "value", "target", "met"])
    if path.exists():  # Rows that were not measured again stay.
        table = pd.concat([pd.read_csv(path, dtype=str), table])
    table = table.groupby(["work", "measure"], sort=False).last().reset_index()
    table.to_csv(path, index=False)
    page = HERE.parent / "docs/performance.md"
    lines = [f"| {' | '.join(row)} |\n" for row in (table.columns, ["---"] * 5, *table.to_numpy())]
    before, _, after = page.read_text(encoding="utf-8").split("<!-- make bench -->\n")
    page.write_text("<!-- make bench -->\n".join([before, "".join(lines), after]), encoding="utf-8")
