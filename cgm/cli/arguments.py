"""The commands and their options, and the lists that are typed in an option.

Nothing heavy is imported until a list is read, so that --help answers at once.
"""

import argparse
import csv
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Sequence
from inspect import signature
from pathlib import Path
from typing import Any, NoReturn

import cgm

FILE = "a text table, a workbook, or an FCS, SPSS, Stata or SAS file; - is standard input"
GRAPH = 'a saved graph.json, or classes typed like "a=b, a:b=b:c" (: is an edge, = a tie)'
GROUP = "the column that names each row's group"
PAGE = "a name that ends in .html, or a folder, which gets the tables too (FILE-report.html)"
TEACHING = ("course", "assign", "grade")  # the commands that read no table
QUOTES = "with double quotes around names that hold , ; = or :"


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Parse a command line. `unused` holds the typed flags that have no effect, with reasons."""
    top = parser()
    words = _with_codes(sys.argv[1:] if argv is None else argv)
    args, extra = top.parse_known_args(words)
    own = top.commands[args.command]
    if args.command == "course":
        args.options = extra
        return args
    for flag in (word.partition("=")[0] for word in extra):
        homes = [name for name, one in top.commands.items() if one.takes(flag)]
        homes = [name for name in homes if name not in ("check", "report", *TEACHING)] or homes
        if homes and args.command not in homes:
            others = ", ".join(f"`cgm {name}`" for name in homes)
            own.error(f"{flag} cannot be combined with {args.command}. It is for {others}")
    if extra:
        own.error(f"unrecognized arguments: {' '.join(extra)}")
    if args.command in TEACHING:
        return args
    typed = {word.partition("=")[0] for word in words}
    args.unused = {flag: reason for flag, reason in _without_effect(args).items() if flag in typed}
    return args


def _with_codes(argv: Sequence[str]) -> list[str]:
    """Join --missing to its codes, as argparse would take -99,-999 for an option."""
    words: list[str] = []
    for word in argv:
        code = words[-1:] == ["--missing"] and re.match(r"-[\d.]", word)
        words.append(f"{words.pop()}={word}" if code else word)
    return words


def _without_effect(args: argparse.Namespace) -> dict[str, str]:
    """The flags that would have no effect, each with the reason.

    The library tells of the others. It cannot name a flag, or see that a default was typed.
    """
    reasons: dict[str, str] = {}
    if args.command == "select" and args.method != "paper":
        reasons |= dict.fromkeys(("--estimator", "--alpha", "--screen"), "it takes --method paper")
    if args.command == "compare":
        reasons["--graphs"] = "the prior over graphs plays no part in a Bayes factor"
    if args.command == "fit" and not args.test:
        reasons["--chi-square"] = "it takes --test"
    if args.command == "report" and args.by:
        reasons["--effort"] = "no single graph is sought for groups"
        reasons["--method"] = "groups always take a chain"
    if args.command not in ("check", "report") and not args.out:
        reasons["--force"] = "nothing is written without --out"
        reasons["--out"] = "it names no folder, so nothing is written"
    return reasons


def spelled(args: argparse.Namespace) -> str:
    """The command that repeats a run, from the folder of its file. Lists must not yet be split."""
    words = ["cgm", args.command, re.sub("^-(?=.)", "./-", Path(args.file).name)]
    for action in parser().commands[args.command]._actions:
        value = getattr(args, action.dest, action.default)
        if value == action.default or action.dest in ("file", "out", "force", "quiet"):
            continue
        flags = action.option_strings
        if action.nargs == 0:
            words.append(flags[0] if value else flags[-1])
        else:
            words += [f"{flags[0]}={x}" for x in (value if isinstance(value, list) else [value])]
    return shlex.join(words)


class Parser(argparse.ArgumentParser):
    """A parser whose errors are one line."""

    commands: "dict[str, Parser]"

    def takes(self, flag: str) -> bool:
        return flag in self._option_string_actions

    def takes_value(self, flag: str) -> bool:
        return self.takes(flag) and self._option_string_actions[flag].nargs != 0

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See `{self.prog} --help`.\n")


def parser() -> Parser:
    """The parser of `cgm`, with one beneath it for each command."""
    top = Parser(prog="cgm", description=cgm.__doc__)
    top.add_argument("--version", action="version", version=f"cgm {cgm.__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    top.commands = commands.choices

    def bare(name: str, purpose: str, **more: Any) -> Any:
        about = {"help": purpose, "description": purpose, **more}
        return commands.add_parser(name, **about, allow_abbrev=False)

    def reading(name: str, purpose: str) -> Any:
        one = bare(name, purpose)
        one.add_argument("file", help=FILE)
        _data_options(one.add_argument_group("data").add_argument)
        _layout_options(one.add_argument_group("layout, to overrule what is detected").add_argument)
        return one

    def command(name: str, purpose: str, model: str, *prior: Callable[[Any], None]) -> Any:
        one = reading(name, purpose)
        one.add_argument(
            "--model",
            choices=["rcon", "rcor"],
            default="rcor" if model == "rcor" else None,
            help=f"tie entries of K (rcon), or partial correlations (rcor). By default {model}",
        )
        if prior:
            one.add_argument("--seed", type=int, help="by default, one is drawn and reported")
            add = one.add_argument_group("prior").add_argument
            add("--delta", type=float, help="the shape, above 2 (3)")
            for options in prior:
                options(add)
        add = one.add_argument_group("output").add_argument
        if name == "report":
            add("--out", metavar="PAGE", help=PAGE)
            one.set_defaults(json=False)
        else:
            add("--out", metavar="DIR", help="write the results, figures and settings to a folder")
            add("--json", action="store_true", help="print one JSON object")
        add("--force", action="store_true", help="replace an earlier run's results")
        add("--quiet", action="store_true", help="show no progress")
        return one.add_argument

    add = reading("check", "Show what is read from a file, and fit nothing.").add_argument
    add("--by", metavar="COLUMN", help=GROUP)
    add("--json", action="store_true", help="print one JSON object")
    estimators = ["auto", "exact", "mc", "rj", "drj"]
    search = _prior_options, _symmetry_options, _edge_options
    saved = "that of a saved graph, or else rcon"
    add = command("select", "Choose a colored graph for a table.", "rcon", *search)
    add("--method", choices=["local", "paper"], default="local", help="our search, or the paper's")
    add("--effort", type=float, default=1.0, metavar="X", help="a multiple of the usual work (1)")
    add("--estimator", choices=estimators, default="drj", help="for --method paper")
    add("--alpha", type=float, default=0.05, help="for --method paper: the level of its tests")
    add("--screen", action="store_true", help="for --method paper: likelihood-ratio tests first")
    add = command("fit", "Fit a given graph by maximum likelihood.", saved)
    add("graph", help=GRAPH)
    moves = ["add", "drop", "join", "split"]
    add("--test", choices=moves, action="append", default=[], help="add likelihood-ratio tests")
    add("--chi-square", dest="correct", action="store_false", help="no Bartlett correction in them")
    add = command(
        "compare", "Give the Bayes factor of one graph against another.", saved, _prior_options
    )
    add("first", help=GRAPH)
    add("second", help="likewise")
    add("--estimator", choices=estimators, default="auto", help="rj and drj are the paper's")
    add("--budget", type=float, default=30.0, metavar="S", help="about the most seconds (30)")
    add = command("posterior", "Give the probability of every edge and every tie.", "rcon", *search)
    add("--method", choices=["auto", "enumeration", "chain"], default="auto")
    _chain_options(add, "0.005 to 0.02, by size")
    add = command("groups", "Find the edges that differ between groups.", "rcor", _edge_options)
    add("--by", required=True, metavar="COLUMN", help=GROUP)
    _chain_options(add, "0.03")
    usual = "rcon, but rcor for groups or a copula"
    add = command("report", "Write a whole analysis as one HTML page.", usual, *search)
    add("--by", metavar="COLUMN", help=f"{GROUP}, to compare the groups")
    switch = argparse.BooleanOptionalAction
    add("--posterior", action=switch, help="average over all graphs (up to 30 variables)")
    add("--sensitivity", action=switch, help="try other priors too (up to 15 variables)")
    add("--effort", type=float, default=1.0, metavar="X", help="a multiple of the search's (1)")
    add("--method", choices=["auto", "enumeration", "chain"], default="auto", help="of posterior")
    _chain_options(add, "as for posterior and groups")
    _teaching_commands(bare)
    return top


def _teaching_commands(bare: Callable[..., Any]) -> None:
    purpose = (
        "Copy the course to a folder of yours, and open it. Your work there is never replaced."
    )
    epilog = "Other options, such as --port=8890, go to JupyterLab."
    add = bare("course", purpose, epilog=epilog).add_argument
    add("folder", nargs="?", type=Path, default="cgm-course", help="(cgm-course)")
    add("--no-open", dest="opens", action="store_false", help="only copy it")
    add = bare("assign", "Build a graded assignment from its source.").add_argument
    add("source", type=Path, help="such as assignments/lecture_1.py")
    add("--seed", type=int, required=True, help="another seed gives other data, and other answers")
    add("--out", type=Path, required=True, metavar="DIR", help="a new folder")
    purpose = "Grade a folder of notebooks into a CSV file. This runs their code."
    add = bare("grade", purpose).add_argument
    add("assignment", type=Path, help="the folder that `cgm assign` wrote")
    add("submissions", type=Path, help="a folder of notebooks, which may have subfolders")
    add("--out", type=Path, default="grades.csv", metavar="CSV", help="(grades.csv)")
    add("--timeout", type=float, default=300.0, metavar="S", help="seconds for each (300)")
    add("--force", action="store_true", help="replace the CSV file")


def _data_options(add: Any) -> None:
    add("--columns", action="append", metavar="A,B,C", help='to use; "quote" names with commas')
    add("--exclude", action="append", metavar="A,B", help="columns to leave out")
    add(
        "--missing",
        action="append",
        metavar="CODES",
        help="codes for an empty cell, such as -99,refused; age=99 is for one column",
    )
    add("--transpose", action="store_true", help="the file has a row for each variable")
    add(
        "--transform",
        action="append",
        default=[],
        metavar="T",
        help="standardize, log, arcsinh, normal-scores or difference; or several: log,standardize",
    )
    add("--cofactor", type=float, default=5.0, metavar="C", help="for arcsinh(x / C) (5)")
    add(
        "--drop-incomplete",
        action="store_true",
        help="drop the rows with empty cells, not model them",
    )
    add(
        "--family",
        choices=["gaussian", "t", "copula"],
        default="gaussian",
        help="t for heavy tails and outliers; copula for ordinal, yes/no, count or skewed columns",
    )
    add(
        "--adjust",
        action="append",
        metavar="A,B",
        help="covariates to regress out; text is categories, and so are numbers as 'C(batch)'; "
        "'trend(date)' is a line over dates",
    )
    add("--lags", type=int, default=0, metavar="K", help="regress out the K rows before each row")
    add("--n", type=int, help="the file is a covariance or correlation matrix of N observations")


def _layout_options(add: Any) -> None:
    add("--sheet", help="of a workbook (the first that is visible)")
    add("--header", action=argparse.BooleanOptionalAction, help="whether a row gives the names")
    add("--names-row", type=int, metavar="ROW", help="the row that gives them, counted from 1")
    add("--raw", action="store_true", help="no row is a total, and the table is no matrix")
    add("--delimiter", metavar="MARK", help="of a text file: a character, or tab or space")
    add("--decimal", metavar="MARK", help=". or ,")
    add("--encoding", help="of a text file")


def _prior_options(add: Any) -> None:
    add("--prior", choices=["default", "paper"], help="the paper's has D = I and uniform graphs")
    add(
        "--scale",
        type=scale,
        metavar="C",
        help="fix D at C I. `variances` takes delta + 1 times each variance, and `pooled` that "
        "times their mean. By default the scale of D is learned",
    )
    add(
        "--graphs",
        choices=["adaptive", "sparse", "uniform"],
        help="the prior over graphs (adaptive)",
    )
    add("--no-colors", dest="colors", action="store_false", help="allow uncolored graphs only")


def scale(text: str) -> float | str:
    """Read the value of --scale. argparse's error shows this function's name."""
    return text if text in ("variances", "pooled") else float(text)


def _symmetry_options(add: Any) -> None:
    add(
        "--symmetry",
        metavar="KIND:SIZE",
        help="what the design should make equal: grid:6x6, lags:12, circle:8, waves:4x3, the same "
        'with names (waves:"a1,b1;a2,b2"), or permutations:"(a,b)(c,d);(a,c)"',
    )
    add("--twins", action="append", metavar="A=B,C=D", help="paired variables: tie mirror images")
    add("--blocks", action="store_true", help="find classes of interchangeable variables")


def _edge_options(add: Any) -> None:
    add("--edge-probability", type=float, metavar="P", help="each edge's, in the prior (learned)")
    add("--require", action="append", metavar="A:B,C:D", help="edges known to be present")
    add("--forbid", action="append", metavar="A:B,C:D", help="edges known to be absent")


def _chain_options(add: Any, usual_error: str) -> None:
    add("--se", type=float, help=f"the Monte Carlo error to reach ({usual_error})")
    add("--chains", type=int, default=4, help="the number of chains (4)")
    add("--max-draws", type=int, metavar="N", help="the most draws of each chain")


def read_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `cgm.read`. The lists in `args` are split, and so recorded as lists."""
    for name in ("columns", "exclude", "missing", "adjust"):
        setattr(args, name, getattr(args, name) and names(getattr(args, name)))
    args.transform = ",".join(args.transform)
    return {name: getattr(args, name) for name in signature(cgm.read).parameters if name in args}


def names(texts: Iterable[str]) -> list[str]:
    """Read a list of names, typed as a,b,"c, d"."""
    try:
        return [name.strip() for row in csv.reader(texts, skipinitialspace=True) for name in row]
    except csv.Error:
        raise cgm.InputError(
            "Cannot read a list of names. Write it on one line, as a,b,c."
        ) from None


def twins(texts: Iterable[str]) -> list[list[str]]:
    """Read pairs of names, typed as l1=l2,b1=b2."""
    found = []
    for text in texts:
        pairs, others = _classes(text)
        if others or not pairs or any(len(pair) != 2 for pair in pairs):
            raise cgm.InputError(
                f"Cannot read the twins {text!r}. Write pairs as a=b,c=d, {QUOTES}"
            )
        found += pairs
    return found


def edges(texts: Iterable[str]) -> list[list[str]]:
    """Read edges, typed as a:b,c:d."""
    found = []
    for text in texts:
        others, classes = _classes(text)
        if others or not classes or any(len(members) != 1 for members in classes):
            raise cgm.InputError(f"Cannot read the edges {text!r}. Write them as a:b,c:d, {QUOTES}")
        found += [members[0] for members in classes]
    return found


def _classes(text: str) -> tuple[list[list[str]], list[list[list[str]]]]:
    """The classes of vertices and of edges that the text spells out. None, if it is no graph."""
    from cgm._base import notation

    try:
        return notation.parse(text, names=())[:2]
    except cgm.InputError:
        return [], []
