"""A symmetry as the user states it, and how it is laid on the columns of the data."""

from __future__ import annotations

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Number
from typing import Any

import numpy as np
import pandas as pd

from cgm._base import checks, notation
from cgm._base.aliases import IntArray
from cgm._base.checks import MOST_VARIABLES, InputError, listing
from cgm._base.display import Result, Summary
from cgm.graph import ColoredGraph, labeled
from cgm.spaces import designs
from cgm.spaces.designs import Design

Variable = int | str
Generator = tuple[tuple[Variable, Variable], ...]  # each variable that it moves, with its image

PRINTED = 40  # orbits
NAMED = 2  # members of each
EXAMPLES = 'such as [[1, 0, 3, 2]] or [{"l1": "l2", "l2": "l1"}]'
# The parts of a typed symmetry. Double quotes protect a name.
COUNTS = re.compile(r"\s*\d+\s*([x×]\s*\d+\s*)?")
ROW = re.compile(r'(?:"[^"]*"|[^;])+')
CYCLE = re.compile(r'\(((?:"[^"]*"|[^()"])+)\)')


@dataclass(frozen=True, repr=False)
class Symmetry(Result):
    """Which entries of K the design of a study should make equal. Those form an *orbit*.

    Build one with :meth:`permutations`, :meth:`circle`, :meth:`lags`, :meth:`waves` or
    :meth:`grid`, and give it to :class:`Prior` or :class:`GraphAveraging`. They take it as likely,
    and not as certain. Printed or plotted, it shows its orbits.

    Examples
    --------
    >>> print(cgm.Symmetry.circle(["N", "E", "S", "W"]).graph())
    N=E=S=W, N:E=N:W=E:S=S:W, N:S=E:W
    """

    _kind: str
    _shape: tuple[int, ...]  # with 0 for a count that only the data can tell
    _names: tuple[str, ...] | None = None
    _border: int = 0
    _generators: tuple[Generator, ...] = ()
    _reversible: bool = True

    def __post_init__(self) -> None:
        positions = (v + 1 for x in self._generators for v, _ in x if not isinstance(v, str))
        if (size := max([math.prod(k or 1 for k in self._shape), *positions])) > MOST_VARIABLES:
            raise InputError(
                f"This symmetry has {size} variables, and the limit is {MOST_VARIABLES}. Take a "
                "smaller window."
            )

    @classmethod
    def permutations(cls, generators: Iterable[Any]) -> Symmetry:
        """The group that these permutations of the variables generate.

        Each is a list of the images of the positions 0, 1, ..., or a dict from names or positions
        to their images. A dict leaves the variables that it does not name in place.

        >>> print(cgm.Symmetry.permutations([[1, 0, 2]]).graph())
        X1=X2, X3, X1:X2, X1:X3=X2:X3
        """
        given = [generators] if isinstance(generators, Mapping) else _listed(generators)
        if given and all(isinstance(x, Number) for x in given):
            given = [given]
        if not given:
            raise InputError(f"Give a list of one or more permutations, {EXAMPLES}.")
        checked = tuple(map(_generator, given))
        lengths = {
            len(c) for c, x in zip(checked, given, strict=True) if not isinstance(x, Mapping)
        }
        if len(lengths) > 1:
            raise InputError(
                f"The permutations have the lengths {listing(sorted(lengths))}. Give each one "
                "image for every variable."
            )
        return cls("permutations", (max(lengths, default=0),), None, 0, checked)

    @classmethod
    def circle(cls, variables: int | Iterable[str]) -> Symmetry:
        """Variables around a circle, which may be turned. Give their number, or their names."""
        return cls("circle", *_in_line(variables, "circle"))

    @classmethod
    def lags(cls, variables: int | Iterable[str], *, border: int = 3) -> Symmetry:
        """One stationary series at equally spaced times. Give their number, or their names.

        Entries within `border` steps of an end may differ from the rest, as they do in an
        autoregression of that order. With 0, all the entries of one lag must be equal.
        """
        return cls("lags", *_in_line(variables, "lags"), checks.count(border, "border", 0))

    @classmethod
    def waves(
        cls,
        waves: int | Iterable[Iterable[str]],
        items: int | None = None,
        *,
        border: int = 1,
        reversible: bool = True,
    ) -> Symmetry:
        """The same items, measured in several equally spaced waves.

        Give a list of names for each wave, with the items in one order. Or give the number of
        waves, and perhaps that of the `items`, if the columns run wave by wave. `border` is as in
        :meth:`lags`, so by default the first and the last wave are compared only with each other.

        Those two are alike if the items act on each other equally both ways. Where one item drives
        another, a stationary series breaks their orbits, which shows from about a thousand rows.
        ``reversible=False`` allows for that, and then tests neither the first wave nor the last.
        """
        shape, names = _in_rows(waves, items, "waves", "items")
        if shape[0] < 2:
            raise InputError("One wave has no symmetry. Give at least two.")
        return cls("waves", shape, names, checks.count(border, "border", 0), (), bool(reversible))

    @classmethod
    def grid(
        cls, rows: int | Iterable[Iterable[str]], columns: int | None = None, *, border: int = 1
    ) -> Symmetry:
        """A stationary field on a grid, such as the pixels of an image.

        Give the numbers of `rows` and `columns`, if the variables run row by row, or a list of
        names for each row. `border` is as in :meth:`lags`, in both directions.
        """
        shape, names = _in_rows(rows, columns, "rows", "columns")
        if not shape[1]:
            raise InputError("Give the grid's numbers of rows and columns, such as grid(6, 6).")
        return cls("grid", shape, names, checks.count(border, "border", 0))

    @classmethod
    def parse(cls, text: str) -> Symmetry:
        """Read one as the command line does: a kind, a colon, and counts, names or cycles.

        >>> for text in ("grid:6x6", "waves:a1,b1;a2,b2", "permutations:(a,b)(c,d);(a,c)"):
        ...     print(cgm.Symmetry.parse(text))
        a 6 × 6 grid
        2 waves of 2 items
        (a b)(c d), (a c)
        """
        kind, _, rest = " ".join(str(text).splitlines()).partition(":")
        rows = [row for row in ROW.findall(rest) if row.strip()]
        counts: list[Any] = (
            [int(k) for k in re.findall(r"\d+", rest)] if COUNTS.fullmatch(rest) else []
        )
        if kind in ("circle", "lags") and len(rows) == 1 and len(counts) < 2:
            return getattr(cls, kind)(*counts or [_names(rows[0])])
        if kind in ("waves", "grid") and rows:
            return getattr(cls, kind)(*counts or [list(map(_names, rows))])
        if kind == "permutations" and rows and not any(CYCLE.sub("", x).strip() for x in rows):
            return cls.permutations([_from_cycles(row) for row in rows])
        raise InputError(
            f"Cannot read the symmetry {text!r}. Write grid:6x6, lags:12, circle:8, waves:4x3, "
            "lags:a,b,c, waves:a1,b1;a2,b2 or permutations:(a,b)(c,d). A shell needs quotes "
            "around the last two."
        )

    @property
    def variables(self) -> tuple[str, ...]:
        """The names that it was given, or X1, X2, ... Unknown items of waves are shown as two."""
        if self._kind != "permutations":
            return checks.names_or_default(self._names, math.prod(k or 2 for k in self._shape))
        moved = [v for generator in self._generators for v, _ in generator]
        p = max([self._shape[0], *(v + 1 for v in moved if not isinstance(v, str))])
        named = list(dict.fromkeys(v for v in moved if isinstance(v, str)))
        return (*named, *checks.names_or_default(None, p)[len(named) :])

    def graph(self, names: Iterable[str] | None = None) -> ColoredGraph:
        """The complete graph with one color for each orbit, on these variables or on its own."""
        if names is not None and not np.iterable(names):
            raise InputError(f"Give the names of the variables, or nothing; got {names!r}.")
        variables = self.variables if names is None else tuple(map(str, names))
        return labeled(design_of(self, variables).labels(), variables)

    def summary(self) -> Summary:
        """Its orbits, as they are printed."""
        variables = self.variables
        design = design_of(self, variables)
        table = orbit_table(design, variables)
        title = (
            f"Symmetry of {self}. On {len(variables)} variables, the {len(design.orbit)} entries "
            f"of K fall into {len(table) + design.optional.sum()} orbits"
        )
        if design.optional.any():
            title += ", of which the links between twins are not listed"
        if len(table) > PRINTED:
            title += f". The first {PRINTED} are"
        return Summary((title + ":", table[:PRINTED]))

    def __str__(self) -> str:
        first = self._shape[0]
        last = self._shape[-1]
        return {
            "permutations": ", ".join(map(self._cycles, self._generators)),
            "circle": f"a circle of {first}",
            "lags": f"{first} times in a row",
            "waves": f"{first} waves of {last or 'some'} items",
            "grid": f"a {first} × {last} grid",
        }[self._kind]

    def _cycles(self, generator: Generator) -> str:
        image = {v: w for v, w in generator if v != w}
        text = ""
        while image:
            cycle = [next(iter(image))]
            while (v := image.pop(cycle[-1])) != cycle[0]:
                cycle.append(v)
            text += f"({' '.join(v if isinstance(v, str) else f'X{v + 1}' for v in cycle)})"
        return text or "()"


def design_of(symmetry: Symmetry, variables: Sequence[str]) -> Design:
    """Its orbits among the columns of the data, if it fits them."""
    p = len(variables)
    shape = symmetry._shape
    if symmetry._kind == "waves" and not shape[1]:
        if p % shape[0] or not p:
            raise InputError(
                f"The data's {p} variables do not make {shape[0]} waves of equal size. Choose the "
                "items (--columns), or list the names of each wave."
            )
        shape = (shape[0], p // shape[0])
    size = math.prod(shape)
    columns = np.arange(p)
    if (names := symmetry._names) is not None:
        by_position = set(names) == set(map(str, range(p))) and set(names).isdisjoint(variables)
        columns = np.array(
            [int(v) if by_position else position(v, variables, "the symmetry") for v in names]
        )
    if size not in (0, p):
        others = [variables[v] for v in np.setdiff1d(np.arange(p), columns)]
        raise InputError(
            f"The symmetry, {symmetry}, is one of {size} variables, and the data have {p}. "
            + (f"It lacks {listing(others)}. " if others else "")
            + "Correct it, choose the columns that belong to it (--columns), or take the others as "
            "covariates (--adjust)."
        )
    if symmetry._kind == "permutations":
        return of_generators(symmetry._generators, variables)
    if symmetry._kind == "circle":
        return designs.of_circle(p).placed(columns)
    sizes = (shape[0], p // shape[0], symmetry._border)
    if symmetry._kind == "grid":
        return designs.of_grid(*sizes).placed(columns)
    return designs.of_waves(*sizes, symmetry._reversible).placed(columns)


def of_generators(generators: Sequence[Generator], variables: Sequence[str]) -> Design:
    """The variables are taken in the order in which they were named, and not the columns'."""
    p = len(variables)
    images = np.tile(np.arange(p), (len(generators), 1))
    named = []
    for image, generator in zip(images, generators, strict=True):
        sources, targets = (
            [position(pair[k], variables, "the symmetry") for pair in generator] for k in (0, 1)
        )
        if len(set(sources)) < len(sources):
            raise InputError("A permutation has a variable by name and by position. Use only one.")
        image[sources] = targets
        named += sources
    columns = np.array(list(dict.fromkeys([*named, *range(p)])))
    return designs.of_group(np.argsort(columns)[images[:, columns]]).placed(columns)


def orbit_table(design: Design, variables: Sequence[str]) -> pd.DataFrame:
    """A row for each orbit that the symmetry speaks of, named by its first members."""
    parts = orbit_members(design)
    names = [notation.format_some(design.entries[k].tolist(), variables, NAMED) for k in parts]
    table = pd.DataFrame(
        {"members": list(map(len, parts))}, pd.Index(names, name="orbit"), None, int
    )
    if any(design.offsets):
        table.insert(0, "offset", [design.offsets[design.orbit[k[0]]] for k in parts])
    return table


def orbit_members(design: Design) -> list[IntArray]:
    """For each row of that table, its rows of `design.entries`."""
    rows = np.flatnonzero(~design.optional)
    return np.split(rows, np.flatnonzero(np.diff(design.orbit[rows])) + 1)


def position(v: Variable, variables: Sequence[str], option: str) -> int:
    """The column of a variable that an option gives by name or by position."""
    if isinstance(v, str) and v in variables:
        return variables.index(v)
    if not isinstance(v, str) and str(v) in variables and variables.index(str(v)) != v:
        raise InputError(
            f"In {option}, {v} could be a position or the name of another column. "
            f'Give the names, in quotes: "{v}".'
        )
    if not isinstance(v, str | bool) and 0 <= v < len(variables):
        return int(v)
    positions = "" if isinstance(v, str) else f"the positions 0 to {len(variables) - 1}, or "
    raise InputError(
        f"Unknown variable {v!r} in {option}. Use {positions}the names {listing(variables, 40)}."
    )


def as_symmetry(symmetry: Any) -> Symmetry | None:
    """The argument, if it is a symmetry or None."""
    if symmetry is not None and not isinstance(symmetry, Symmetry):
        raise InputError(
            f"symmetry must be a cgm.Symmetry, such as cgm.Symmetry.grid(6, 6); got {symmetry!r}."
        )
    return symmetry


def _names(text: str) -> list[str]:
    return [name.strip() for name in next(csv.reader([text], skipinitialspace=True))]


def _from_cycles(text: str) -> dict[str, str]:
    cycles = [_names(x) if set(x) & set(',"') else x.split() for x in CYCLE.findall(text)]
    _distinct(name for cycle in cycles for name in cycle)
    return {v: w for cycle in cycles for v, w in zip(cycle, cycle[1:] + cycle[:1], strict=True)}


def _generator(given: Any) -> Generator:
    pairs = list(given.items() if isinstance(given, Mapping) else enumerate(_listed(given)))
    kinds = (str, Integral) if isinstance(given, Mapping) else (Integral,)
    if not pairs or not all(
        isinstance(v, kinds) and not isinstance(v, bool) for pair in pairs for v in pair
    ):
        raise InputError(
            f"A permutation is a list of positions or a dict of names, {EXAMPLES}; got {given!r}."
        )
    plain = tuple((_plain(v), _plain(w)) for v, w in pairs)
    sources = {v for v, _ in plain}
    if missed := sources - {w for _, w in plain}:
        raise InputError(
            f"{given!r} is no permutation, since nothing is sent to "
            f"{listing(sorted(map(repr, missed)))}. Make each variable the image of exactly one, "
            f"{EXAMPLES}. Positions count from 0."
        )
    return plain


def _plain(v: Any) -> Variable:
    return str(v) if isinstance(v, str) else int(v)


def _listed(given: Any) -> list[Any]:
    """The items, or none if it is no list. A set has no order, and so is none."""
    if isinstance(given, str | bytes | set | frozenset) or not np.iterable(given):
        return []
    return list(given)


def _in_line(given: Any, kind: str) -> tuple[tuple[int], tuple[str, ...] | None]:
    if isinstance(given, Number):
        return (checks.count(given, f"The number of variables for {kind}", 2),), None
    if len(names := _listed(given)) < 2:
        raise InputError(
            f"{kind} takes a number of variables, or a list of two or more names in their order; "
            f"got {given!r}."
        )
    return (len(names),), _distinct(names)


def _in_rows(
    given: Any, length: int | None, rows: str, columns: str
) -> tuple[tuple[int, int], tuple[str, ...] | None]:
    if isinstance(given, Number):
        width = 0 if length is None else checks.count(length, columns)
        return (checks.count(given, rows), width), None
    lists = [_listed(row) for row in _listed(given)]
    widths = {len(row) for row in lists}
    if len(widths) != 1 or 0 in widths or length not in (None, *widths):
        raise InputError(
            f"Give the {rows} as a number, or as lists of names that all have one length, such as "
            f'[["a1", "b1"], ["a2", "b2"]]; got {given!r}.'
        )
    return (len(lists), len(lists[0])), _distinct(name for row in lists for name in row)


def _distinct(given: Iterable[Any]) -> tuple[str, ...]:
    given = list(given)
    if odd := [name for name in given if _listed(name) or not str(name)]:
        raise InputError(f"{odd[0]!r} is no name of a variable. Give each name by itself.")
    names = tuple(map(str, given))
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"Repeated in the symmetry: {listing(repeated)}. Name each variable once.")
    return names
