"""The file of a command. Nothing here imports numba, so that `cgm check` answers at once."""

from argparse import Namespace
from inspect import signature
from typing import Any

import cgm
from cgm.cli import lists
from cgm.cli.encoding import to_json


def options(args: Namespace) -> dict[str, Any]:
    """The keywords of `cgm.read`. The lists in `args` are split, and so recorded as lists."""
    for name in ("columns", "exclude", "missing", "adjust"):
        setattr(args, name, getattr(args, name) and lists.names(getattr(args, name)))
    args.transform = ",".join(args.transform)
    return {name: getattr(args, name) for name in signature(cgm.read).parameters if name in args}


def check(args: Namespace) -> tuple[str, str | None]:
    """What `cgm check` prints, and the error with which any other command would stop."""
    report = cgm.check(args.file, **options(args))
    return to_json(report.to_dict()) if args.json else f"{report.summary()}\n", report.problem
