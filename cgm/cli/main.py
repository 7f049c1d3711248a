"""The entry point: what goes to the terminal, and the exit status.

Imports wait until they are needed, so that --help loads no numpy and `cgm check` no numba.
"""

import argparse
import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import cgm
from cgm.cli.arguments import TEACHING, parse, read_options

# The shell's codes for a process that a signal ended:
INTERRUPTED = 130
PIPE_CLOSED = 141
GC_THRESHOLD = 200_000  # new objects between collections of garbage; Python's default is 700


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, by default the process's own, and return its exit status."""
    args = parse(argv)
    if argv is None:
        # The libraries' objects are many and all stay alive. Searching them for garbage, as they
        # load and again at the exit, would take a third of a short run.
        gc.set_threshold(GC_THRESHOLD)
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):  # for names that the terminal cannot encode
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return _run(args)
    except KeyboardInterrupt:
        print("\ncgm: interrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # The reader left, as `head` does.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED


def _run(args: argparse.Namespace) -> int:
    """Run the command, and report a user's error in one line."""
    from cgm._base.display import printable

    try:
        if args.command in TEACHING:
            return _teach(args)
        return _check(args) if args.command == "check" else _analyze(args)
    except BrokenPipeError:
        raise
    except (cgm.InputError, OSError) as error:
        print(f"cgm: {printable(str(error))}", file=sys.stderr)
        return 1


def _teach(args: argparse.Namespace) -> int:
    if args.command == "course":
        from cgm.cli import course

        return course.run(args.folder, args.opens, args.options)
    from cgm.cli import assignments

    if args.command == "assign":
        return assignments.assign(args.source, args.seed, args.out)
    return assignments.grade(args.assignment, args.submissions, args.out, args.timeout, args.force)


def _check(args: argparse.Namespace) -> int:
    """Print what is read from the file, then fail if any other command would."""
    from cgm.cli.output import to_json

    report = cgm.check(args.file, **read_options(args))
    print(to_json(report.to_dict()) if args.json else f"{report.summary()}\n", end="", flush=True)
    if report.problem:
        raise cgm.InputError(report.problem)
    return 0


def _analyze(args: argparse.Namespace) -> int:
    """Run a command that fits something, with its notices on standard error."""
    from cgm._base.compiler import announcing
    from cgm._base.display import printable
    from cgm.cli import commands

    notices: list[str] = []
    waiting: list[str] = []

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if (text := printable(str(message))) not in notices:
            notices.append(text)
            print(f"Note: {text}", file=sys.stderr)

    def say(line: str) -> None:
        if not args.quiet:
            print(line, file=sys.stderr)

    def opening(line: str) -> None:
        """A person sees it before the work begins. A pipe gets nothing from a run that fails."""
        if args.json:
            say(line.rstrip())
        elif sys.stdout.isatty():
            print(line, end="", flush=True)
        else:
            waiting.append(line)

    def closing(text: str) -> None:
        print("".join([*waiting, text]), end="", flush=True)

    with warnings.catch_warnings(), announcing(say):
        warnings.simplefilter("always", cgm.Notice)
        warnings.showwarning = show
        interrupted = commands.run(args, notices, opening, closing)
    return INTERRUPTED if interrupted else 0
