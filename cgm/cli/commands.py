"""What each command does: read the file, call the library, and show and save the outcome."""

import dataclasses
import os
import secrets
import textwrap
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import cgm
from cgm._base.archive import write_whole
from cgm._base.checks import RCOR_ONLY, InputError, notify
from cgm._base.display import FEW, Summary, printable
from cgm._base.notation import WIDTH, wrapped
from cgm._base.rows import COPULA, STUDENT
from cgm.api import methods
from cgm.api.fit import Fit
from cgm.cli import arguments, output, page, report
from cgm.cli.folder import Folder
from cgm.cli.output import SUMMARY, Outcome, to_json
from cgm.data import Data
from cgm.estimate import APPROXIMATE
from cgm.graph import ColoredGraph
from cgm.io.account import Account, counted
from cgm.io.options import Options
from cgm.io.reading import accounted
from cgm.io.report import Report
from cgm.io.sources import STANDARD_INPUT
from cgm.spaces.prior import Prior

SEARCH_OPTIONS = ("model", "effort", "estimator", "alpha", "screen")
CHAIN_OPTIONS = ("model", "se", "chains", "max_draws")
DIAGNOSTICS = ("interrupted", "converged", "r_hat", "floored_r_hat", "ess", "se")
INPUTS = ("file", "graph", "first", "second")  # the arguments that may name a file
QUICK = 15  # variables, up to which a report tries other priors unasked
Printer = Callable[[str], None]


def run(args: Namespace, notices: list[str], opening: Printer, closing: Printer) -> bool:
    """Do the command, and return whether it was cut short.

    `opening` prints what was read, and `closing` the result.
    """
    for flag, reason in args.unused.items():
        notify(f"No effect of {flag}: {reason}.", "unused option")
    place = _destination(args)
    if isinstance(place, Folder):
        place.check([SUMMARY, *output.writers(args)])
    if "seed" in args and args.seed is None:
        args.seed = secrets.randbelow(10**6)
    command = arguments.spelled(args) if args.command == "report" else ""
    options = Options(
        **arguments.read_options(args), check_units=False
    )  # The model is not yet known.
    prior = _prior(args)  # first, so that a slip in it does not wait for a long file
    account = Account()
    data = accounted(args.file, options, account)
    parts = list(data.values()) if isinstance(data, dict) else [data]
    if args.command == "report":
        _settle_parts(args, parts[0].p)
    if isinstance(place, Folder):  # Only now is the number of groups known.
        place.check([SUMMARY, *output.writers(args, len(parts))])
    told = notices.copy()
    opening(headline := f"{printable(account.headline())}\n")
    outcome = COMMANDS[args.command](args, data, prior)
    sizes = {"n": sum(part.n for part in parts), "df": sum(part.df for part in parts)}
    fields = {"variables": parts[0].variables, **sizes, **outcome.fields, "notices": notices}
    fields |= {"family": args.family, "empty_cells": sum(part.gaps for part in parts)}
    if args.family == STUDENT:
        fields |= {"nu": outcome.result.nu, "row_weights": output.row_weights(outcome.result)}
    fields["input"] = account.to_dict()
    seed = {"seed": args.seed} if "seed" in args else {}
    text = f"{outcome.summary}\n"
    if terms := [*(args.adjust or ()), *[counted(args.lags, "earlier row")] * bool(args.lags)]:
        covariates = printable(", ".join(terms))
        text += f"Adjusted for {covariates}, which leaves {sizes['df']} degrees of freedom.\n"
    if seed:
        paragraph = textwrap.fill(printable(outcome.methods), WIDTH, break_on_hyphens=False)
        text += f"\n{paragraph}\nSeed: {args.seed}\n"
        fields["methods"] = outcome.methods
    if outcome.analyses:
        unplaced = replace(account, source=Path(account.source).name)  # The page may be passed on.
        reading = Report(unplaced, data, None, told).summary()
        outcome.page = report.page(outcome.analyses, args.file, reading, notices, command)
    try:
        if isinstance(place, Folder):
            writers = output.writers(args, len(parts))
            files = {name: write(outcome) for name, write in writers.items()}
            files[SUMMARY] = (headline + text).encode()
            about = {**seed, **_settings(args, prior, outcome), "sha256": account.sha256}
            about |= {"input": fields["input"], "notices": notices, "versions": output.versions()}
            place.write(files, about)
        elif place:
            page.check_place(place, args.force)  # again, as it may have been taken since
            write_whole(place, lambda file: file.write(outcome.page))
        if outcome.page:
            where = place.path / output.PAGE if isinstance(place, Folder) else place
            text = f"The report is {printable(str(where))}\n"
    finally:  # A result that cannot be saved is still shown.
        closing(to_json(fields | seed) if args.json else text)
    return fields.get("interrupted", False)


def _destination(args: Namespace) -> Folder | Path | None:
    """The folder of --out, or the file of a report."""
    if args.command == "report" and (not args.out or args.out.lower().endswith((".html", ".htm"))):
        stem = "data" if args.file == STANDARD_INPUT else Path(args.file).stem
        path = Path(args.out or f"{stem}-report.html")
        if not os.access(path.parent, os.W_OK | os.X_OK):
            raise InputError(f"{path.parent} is not a folder that can be written. Change --out.")
        page.check_place(path, args.force)
        return path
    if not args.out:
        return None
    read = [getattr(args, name) for name in INPUTS if name in args]
    path = Path(args.out)  # In new/../old, the clash would show only once new exists.
    return Folder(path.resolve() if ".." in path.parts else path, args.force, read)


def _settings(args: Namespace, prior: Prior, outcome: Outcome) -> dict[str, Any]:
    """For the record: the options with their defaults filled in, and the prior in full."""
    if "delta" not in args:
        return {"settings": vars(args)}
    used = {"delta": prior.delta, "graphs": prior.graphs}
    used |= {"prior": "paper" if _is_paper(args) else "default"}
    used |= {"se": getattr(outcome.result, "_wanted", None)}
    settings = vars(args) | {name: value for name, value in used.items() if name in args}
    whole = {one.name: getattr(prior, one.name) for one in dataclasses.fields(prior)}
    whole |= {name: "learned" for name in ("D", "edge_probability") if whole[name] is None}
    whole |= {"symmetry": prior.symmetry and args.symmetry}
    return {"settings": settings, "prior": whole, "methods": outcome.methods}


def _select(args: Namespace, data: Data, prior: Prior) -> Outcome:
    _settle_model(args, data)
    # The others have had their notice, and the library would give a second.
    used = [name for name in SEARCH_OPTIONS if f"--{name}" not in args.unused]
    options = {name: getattr(args, name) for name in used}
    found = cgm.select(data, args.method, prior, args.seed, progress=not args.quiet, **options)
    fields = {name: getattr(found, name) for name in ("method", "interrupted", "ties", "rivals")}
    return Outcome(found, found.summary(), _fit_fields(found.fit) | fields, found.methods())


def _fit(args: Namespace, data: Data, _: Prior) -> Outcome:
    (graph,) = _graphs(args, data, args.graph)
    found = cgm.fit(graph, data, model=args.model)
    tests = {move: found.tests(move, correct=args.correct) for move in args.test}
    sections = [(f"Likelihood-ratio tests: {move}", table) for move, table in tests.items()]
    summary = Summary(*found.summary().sections, *sections)
    return Outcome(found, summary, {**_fit_fields(found), "tests": tests})


def _compare(args: Namespace, data: Data, prior: Prior) -> Outcome:
    g1, g2 = _graphs(args, data, args.first, args.second)
    options = {"budget": args.budget, "model": args.model}
    found = cgm.log_bayes_factor(g1, g2, data, prior, args.estimator, args.seed, **options)
    verdict = f"The data favor the {'first' if found.value > 0 else 'second'} graph."
    if found.method == APPROXIMATE:
        verdict = "With an unknown error, there is no verdict."
    elif abs(found.value) <= 1:
        verdict = "The data hardly separate the two graphs."
    elif abs(found.value) <= 2 * found.se:
        verdict = "The Monte Carlo error is too large for a verdict."
    lines = [wrapped(f"First:  {g1}"), wrapped(f"Second: {g2}")]
    lines += [f"Log Bayes factor, first against second: {found}", verdict]
    fields = {"first": g1, "second": g2, "log_bayes_factor": found.value, "se": found.se}
    fields |= {"method": found.method, "model": args.model}
    paragraph = methods.of_bayes_factor(data, prior, args.model, found.method)
    return Outcome(found, Summary(("\n".join(lines), None)), fields, paragraph)


def _posterior(args: Namespace, data: Data, prior: Prior) -> Outcome:
    _settle_model(args, data)
    options = {name: getattr(args, name) for name in ("method", *CHAIN_OPTIONS)}
    found = cgm.posterior(data, prior, args.seed, progress=not args.quiet, **options)
    fields = found.median_graph.to_dict()
    for name in ("method", *DIAGNOSTICS):
        fields[name] = getattr(found, name)
    for name in ("edge_probability", "vertex_tie_probability"):
        fields[name] = getattr(found, name).to_numpy()
    if args.symmetry or args.twins:
        fields["symmetry_probability"] = found.symmetry_probability
        if prior.graphs == "adaptive":
            fields["symmetry_log_bf"] = found.symmetry_log_bf.value
            fields["symmetry_log_bf_se"] = found.symmetry_log_bf.se
    if args.json:
        tables = output.posterior_tables(bool(args.twins), bool(args.symmetry))
        fields |= {name: table(found) for name, table in tables.items()}
    return Outcome(found, found.summary(), fields, found.methods())


def _groups(args: Namespace, data: dict[str, Data], prior: Prior) -> Outcome:
    options = {name: getattr(args, name) for name in CHAIN_OPTIONS}
    found = cgm.compare_groups(data, prior, args.seed, progress=not args.quiet, **options)
    fields = {name: getattr(found, name) for name in ("model", *DIAGNOSTICS)}
    fields["difference_probability"] = found.difference_probability.to_numpy()
    for name in ("edge_probability", "partial_correlation", "departure_probability"):
        fields[name] = {group: getattr(found, name)[group].to_numpy() for group in found.groups}
    fields["median_graphs"] = {group: found.median_graphs[group] for group in found.groups}
    if args.json:
        fields |= {name: table(found) for name, table in output.group_tables().items()}
    return Outcome(found, found.summary(), fields, found.methods())


def _report(args: Namespace, data: Any, prior: Prior) -> Outcome:
    """After Ctrl-C, the page has what was done by then."""
    done = report.Analyses()
    shown = not args.quiet
    if args.by:
        args.model = args.model or "rcor"
    else:
        _settle_model(args, data)
        search = {"model": args.model, "effort": args.effort, "progress": shown}
        done.selection = cgm.select(data, prior=prior, seed=args.seed, **search)
        done.interrupted = done.selection.interrupted
    options = {name: getattr(args, name) for name in CHAIN_OPTIONS}
    average: Any = cgm.compare_groups if args.by else partial(cgm.posterior, method=args.method)
    try:
        if args.posterior and not done.interrupted:
            done.average = average(data, prior, args.seed, progress=shown, **options)
            done.interrupted = done.average.interrupted
        if done.average and not done.interrupted:
            done.check = done.average.check_fit(args.seed, progress=shown)
            if args.sensitivity:
                done.sensitivity = done.average.sensitivity(seed=args.seed, progress=shown)
    except KeyboardInterrupt:
        if not done.main:
            raise
        done.interrupted = True
    args.posterior = done.average is not None  # These decide the files of --out.
    args.sensitivity = done.sensitivity is not None
    args.checked = done.check is not None
    fields = {"interrupted": done.interrupted}
    return Outcome(done.main, done.main.summary(), fields, done.methods(), done)


def _settle_parts(args: Namespace, p: int) -> None:
    """Decide which of a report's slow parts are run."""
    if args.posterior is False and (args.by or args.sensitivity):
        raise InputError("--by and --sensitivity need the posterior. Leave out --no-posterior.")
    if args.posterior is None:
        args.posterior = bool(p <= FEW or args.by or args.sensitivity)
    if args.sensitivity is None:
        args.sensitivity = args.posterior and p <= QUICK


def _fit_fields(fit: Fit) -> dict[str, Any]:
    scores = {"loglik": fit.loglik, "aic": fit.aic, "bic": fit.bic, "fit_method": fit.method}
    return {**fit.graph.to_dict(), "estimates": fit.table, **scores}


def _graphs(args: Namespace, data: Data, *given: str) -> list[ColoredGraph]:
    """The graphs, saved or typed. Without --model, a typed one takes the model of a saved one."""
    saved = {g: ColoredGraph.load(g) for g in given if g.endswith(".json") or os.path.isfile(g)}
    models = {graph.model for graph in saved.values()}
    if args.model is None and len(models) > 1:
        raise InputError("One graph was saved as rcon and one as rcor. Choose one with --model.")
    args.model = args.model or next(iter(models), None)
    _settle_model(args, data)
    return [saved[g] if g in saved else ColoredGraph.parse(g, data.variables) for g in given]


def _settle_model(args: Namespace, data: Data) -> None:
    """Put the model among the settings that are recorded. Units matter only to rcon."""
    if args.family == COPULA and args.model == "rcon":
        raise InputError(RCOR_ONLY)
    args.model = args.model or ("rcor" if args.family == COPULA else "rcon")
    if args.model == "rcon":
        data.check_units()


def _prior(args: Namespace) -> Prior:
    """The default prior or the paper's, changed by the options that were given."""
    option = vars(args).get  # Each command has only some of them.
    same = ("delta", "graphs", "colors", "blocks", "edge_probability")
    given: dict[str, Any] = {name: option(name) for name in same}
    given["D"] = option("scale")
    given["twins"] = arguments.twins(option("twins") or ())
    if option("symmetry") is not None:
        given["symmetry"] = cgm.Symmetry.parse(args.symmetry)
    given["required"] = arguments.edges(option("require") or ())
    given["forbidden"] = arguments.edges(option("forbid") or ())
    usual = Prior.paper() if _is_paper(args) else Prior()
    return replace(usual, **{name: value for name, value in given.items() if value is not None})


def _is_paper(args: Namespace) -> bool:
    return (vars(args).get("prior") or vars(args).get("method")) == "paper"


COMMANDS: dict[str, Callable[[Namespace, Any, Prior], Outcome]] = {
    "select": _select,
    "fit": _fit,
    "compare": _compare,
    "posterior": _posterior,
    "groups": _groups,
    "report": _report,
}
