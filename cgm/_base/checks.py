"""The library's error and notice, and the input checks that every layer shares."""

import csv
import inspect
import io
import os
import shlex
import sys
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal

import numpy as np

from cgm._base.aliases import Rng, Seed

MOST_VARIABLES = 500
MOST_FITTED = 200  # variables, with blocks or the paper's search
LEAST_KEPT = 10  # iterations of a chain after its burn-in
HOME = f"{Path(__file__).parents[1]}{os.sep}"  # the library's folder
# Their decorators stand between the user's line and our functions.
WRAPPERS = ("contextlib", "dataclasses", "functools", "numpy")
ILL_CONDITIONED = (
    "D (or D + S, with data) is too nearly singular for this graph: rounding swamps its smallest "
    "eigenvalue. Leave out a column that the others nearly determine, or enlarge D's diagonal."
)
RCOR_ONLY = (
    "A copula's variables have no units, so it can tie only partial correlations. "
    'Give model="rcor" (--model rcor), or leave the model out.'
)

NoticeKind = Literal[
    # The rows break the model.
    "missing code",
    "repeats",
    "groups",
    "same people",
    "outliers",
    "skew",
    "order",
    "totals",
    "few levels",
    "units",
    # The input could be read in another way.
    "left out",
    "summary rows",
    "empty cells",
    "unseen pairs",
    "covariate",
    "assumed",
    # The result is less sure than it looks, or is not all that was asked for.
    "convergence",
    "approximation",
    "heavy tail",
    "dense",
    "strong prior",
    "interrupted",
    "unused option",
    "other",
]


class InputError(ValueError):
    """Bad input. The message names the cause and a remedy.

    Attributes
    ----------
    collinear : tuple of str
        If the cause is that some columns determine others exactly, the ones to leave out.

    Examples
    --------
    >>> try:
    ...     cgm.count_graphs(0)
    ... except cgm.InputError as error:
    ...     print(error)
    p must be a whole number of at least 1; got 0.
    """

    def __init__(self, *args: object, collinear: Iterable[object] = ()) -> None:
        super().__init__(*args)
        self.collinear = tuple(map(str, collinear))


class Notice(UserWarning):
    """Something the user should know about a result that was still computed.

    Attributes
    ----------
    kind : str
        What it is about, such as "outliers" or "convergence". Test this, and not the wording.
    columns : tuple of str
        All the columns that it is about, even where the message cuts their list short.

    Examples
    --------
    It is a warning, so the usual filters silence it, or turn it into an error.

    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always", category=cgm.Notice) as seen:
    ...     cgm.Data.from_covariance([[1, 0], [0, 100]], n=50).check_units()
    >>> print(seen[0].message)  # doctest: +ELLIPSIS
    The variance of X2 is 100 times that of X1. ...
    >>> seen[0].message.kind, seen[0].message.columns
    ('units', ('X2', 'X1'))
    """

    def __init__(
        self, *args: object, kind: NoticeKind = "other", columns: Iterable[object] = ()
    ) -> None:
        super().__init__(*args)
        self.kind = kind
        self.columns = tuple(dict.fromkeys(map(str, columns)))


def notify(
    message: str | Notice, kind: NoticeKind = "other", columns: Iterable[object] = ()
) -> None:
    """Issue a `Notice`, from the line of the user's code that called the library.

    A message that is a `Notice` already brings its own kind and columns.
    """
    if isinstance(message, Notice):
        kind = message.kind
        columns = message.columns
    frames = (frame for frame, _ in traceback.walk_stack(sys._getframe()))
    packages = [str(frame.f_globals.get("__name__")).partition(".")[0] for frame in frames]
    level = max(k for k, package in enumerate(packages) if package == "cgm")
    while level < len(packages) and packages[level] in ("cgm", *WRAPPERS):
        level += 1
    warnings.warn(Notice(str(message), kind=kind, columns=columns), stacklevel=level + 1)


def unused(function: Callable[..., Any], reason: str, **given: Any) -> None:
    """Say which of these arguments of the function were set, though they play no part."""
    usual = inspect.signature(function).parameters
    if names := [name for name, value in given.items() if value != usual[name].default]:
        notify(f"No effect of {listing(names)}: {reason}.", "unused option")


def option(flag: str, *names: object) -> str:
    """An option with all these names, which can be pasted into a shell whatever they hold."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(names)
    value = str(names[0]) if flag == "--by" else line.getvalue()  # --by takes no list
    if not all(letter.isalnum() or letter in "_-.,/:+=" for letter in value):
        # Double quotes work on Windows too, but leave these letters their meaning.
        value = shlex.quote(value) if set(value) & set('"$`!\\') else f'"{value}"'
    return f"{flag}={value}" if str(names[0]).startswith("-") else f"{flag} {value}"


def leave_out(names: Any) -> str:
    """The remedy for columns that must go. Unlike a `listing`, it is never cut short."""
    return f"Leave {'it' if len(names) == 1 else 'them'} out: {option('--exclude', *names)}"


def listing(
    items: Iterable[object], most: int = 12, between: str = ", ", total: int | None = None
) -> str:
    """Join items for a message, cutting a long list short. They may be the first of `total`."""
    texts = [str(item) for item in items]
    shown = texts[:most]
    rest = (len(texts) if total is None else total) - len(shown)
    return between.join(shown) + (f" and {rest} more" if rest > 0 else "")


def choice(value: object, name: str, options: Sequence[str]) -> None:
    """Refuse a value that is none of the options."""
    if not isinstance(value, str) or value not in options:
        raise InputError(f"Unknown {name} {value!r}. Choose from {listing(map(repr, options))}.")


def count(value: Any, name: str, least: int = 1) -> int:
    """The value as an int, if it is a whole number of at least `least`."""
    whole = isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}; got {value!r}.")
    return int(value)


def above(value: Any, name: str, bound: float = 0, reason: str = "") -> float:
    """The value as a float, if it is finite and above the bound."""
    if not isinstance(value, Real) or not bound < float(value) < np.inf:
        raise InputError(f"{name} must be a finite number above {bound}; got {value!r}.{reason}")
    return float(value)


def shape_parameter(delta: float) -> float:
    """The G-Wishart's δ, which must be above 2."""
    reason = " With tied entries a smaller value can make the prior improper; the paper uses 3."
    return above(delta, "delta", 2, reason)


def chain_length(iterations: int, burn_in: int) -> tuple[int, int]:
    """The iterations and the burn-in, if they leave enough draws."""
    burn_in = count(burn_in, "burn_in", 0)
    return count(iterations, "iterations (burn-in included)", burn_in + LEAST_KEPT), burn_in


def within_limit(p: int, limit: int | None) -> None:
    """Refuse more than `limit` variables."""
    if limit is not None and p > limit:
        raise InputError(
            f"There are {p} variables, and the limit is {limit}. Choose fewer (--columns), or "
            "transpose the table if its rows are the variables."
        )


def generator(seed: Seed) -> Rng:
    """The random generator for a seed, which may be one already."""
    if seed is None or isinstance(seed, Rng):
        return np.random.default_rng(seed)
    return np.random.default_rng(count(seed, "seed", 0))


def unique_names(names: Iterable[object] | None, p: int) -> tuple[str, ...] | None:
    """The names as text, if there are p of them and all differ."""
    if names is None:
        return None
    texts = tuple(str(name) for name in names)
    if len(texts) != p:
        raise InputError(f"There are {len(texts)} names for {p} variables. Give one name each.")
    if repeated := [name for name, times in Counter(texts).items() if times > 1]:
        raise InputError(f"Repeated names: {listing(map(repr, repeated))}. Rename the repeats.")
    return texts


def names_or_default(names: Sequence[str] | None, p: int) -> tuple[str, ...]:
    return tuple(names) if names is not None else tuple(f"X{i + 1}" for i in range(p))
