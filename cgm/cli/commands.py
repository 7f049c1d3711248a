"""What each command of the command line does."""

import csv
import hashlib
import os
import secrets
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, replace
from inspect import signature
from pathlib import Path
from typing import Any

import cgm
from cgm.cli import output
from cgm.core.evidence.estimate import APPROXIMATE
from cgm.core.model.data import Data
from cgm.core.model.graph import ColoredGraph
from cgm.core.model.prior import Prior
from cgm.display import Summary
from cgm.fitting.estimates import Fit


@dataclass
class Outcome:
    summary: Summary
    fields: dict[str, Any]  # for --json
    files: Callable[[], output.Files] = dict  # for --out


def run(args: Namespace, notices: list[str]) -> tuple[str, bool]:
    """Do the command. Return what it prints, and whether it was cut short."""
    if args.out:
        output.check_folder(Path(args.out), args.force)
    if "seed" in args and args.seed is None:
        args.seed = secrets.randbelow(10**6)
    if args.columns:
        lists = csv.reader(args.columns, skipinitialspace=True)
        args.columns = [name.strip() for names in lists for name in names]
    args.transform = ",".join(args.transform)
    options = {name: getattr(args, name) for name in list(signature(cgm.read).parameters)[1:]}
    data = cgm.read(args.file, **options)
    outcome = COMMANDS[args.command](args, data)
    fields = {"variables": data.variables, "n": data.n, **outcome.fields, "notices": notices}
    seed = {"seed": args.seed} if "seed" in args else {}
    text = str(outcome.summary) + (f"\nSeed: {args.seed}" if seed else "") + "\n"
    if args.out:
        with open(args.file, "rb") as file:
            checksum = hashlib.file_digest(file, "sha256").hexdigest()
        files = {**outcome.files(), "summary.txt": text.encode()}
        record = {"format": "cgm-run", "version": 1, **seed, "settings": vars(args)}
        record |= {"sha256": checksum, "versions": output.versions(), "notices": notices}
        files[output.RECORD] = output.to_json({**record, "files": list(files)}).encode()
        output.write(Path(args.out), files, args.force)
    return output.to_json(fields | seed) if args.json else text, fields.get("interrupted", False)


def _select(args: Namespace, data: Data) -> Outcome:
    paper = {name: getattr(args, name) for name in ("estimator", "alpha", "screen")}
    found = cgm.select(data, args.method, _prior(args), args.seed, progress=not args.quiet, **paper)
    tables = {"rivals.csv": found.rivals, "trace.csv": found.trace}
    return Outcome(
        found.summary(),
        {**_fit_fields(found.fit), "method": args.method, "rivals": found.rivals},
        lambda: output.fit_files(found.fit) | {k: output.to_csv(t) for k, t in tables.items()},
    )


def _fit(args: Namespace, data: Data) -> Outcome:
    found = cgm.fit(_graph(args.graph, data), data)
    tests = {move: found.tests(move, correct=args.correct) for move in args.test}
    sections = [(f"Likelihood-ratio tests: {move}", table) for move, table in tests.items()]
    return Outcome(
        Summary(*found.summary().sections, *sections),
        {**_fit_fields(found), "tests": tests},
        lambda: output.fit_files(found) | {f"{k}.csv": output.to_csv(t) for k, t in tests.items()},
    )


def _compare(args: Namespace, data: Data) -> Outcome:
    g1 = _graph(args.first, data)
    g2 = _graph(args.second, data)
    prior = _prior(args)
    found = cgm.log_bayes_factor(g1, g2, data, prior, args.estimator, args.seed, budget=args.budget)
    verdict = f"The data favor the {'first' if found.value > 0 else 'second'} graph."
    if found.method == APPROXIMATE:
        verdict = "With an unknown error, there is no verdict."
    elif abs(found.value) <= 1:
        verdict = "The data hardly separate the two graphs."
    elif abs(found.value) <= 2 * found.se:
        verdict = "The Monte Carlo error is too large for a verdict."
    lines = f"First:  {g1}\nSecond: {g2}\nLog Bayes factor, first against second: {found}\n"
    fields = {"first": g1, "second": g2, "log_bayes_factor": found.value, "se": found.se}
    return Outcome(Summary((lines + verdict, None)), {**fields, "method": found.method})


def _posterior(args: Namespace, data: Data) -> Outcome:
    options = {name: getattr(args, name) for name in ("method", "se", "chains", "max_draws")}
    found = cgm.posterior(data, _prior(args), args.seed, progress=not args.quiet, **options)
    fields = found.median_graph.to_dict()
    for name in ("method", "interrupted", "converged", "r_hat", "ess", "se"):
        fields[name] = getattr(found, name)
    for name in ("edge_probability", "vertex_tie_probability"):
        fields[name] = getattr(found, name).to_numpy()
    fields |= output.posterior_tables(found) if args.json else {}
    return Outcome(found.summary(), fields, lambda: output.posterior_files(found))


def _fit_fields(fit: Fit) -> dict[str, Any]:
    scores = {"loglik": fit.loglik, "aic": fit.aic, "bic": fit.bic, "fit_method": fit.method}
    return {**fit.graph.to_dict(), "estimates": fit.table, **scores}


def _graph(given: str, data: Data) -> ColoredGraph:
    if given.endswith(".json") or os.path.isfile(given):
        return ColoredGraph.load(given)
    return ColoredGraph.parse(given, data.variables)


def _prior(args: Namespace) -> Prior:
    paper = args.prior == "paper" or (args.prior is None and getattr(args, "method", "") == "paper")
    given = {"delta": args.delta, "D": args.scale, "graphs": args.graphs, "colors": args.colors}
    return replace(
        Prior.paper() if paper else Prior(), **{k: v for k, v in given.items() if v is not None}
    )


COMMANDS = {"select": _select, "fit": _fit, "compare": _compare, "posterior": _posterior}
