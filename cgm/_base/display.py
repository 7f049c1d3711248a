"""How results describe themselves, and how long runs show their progress."""

import math
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from cgm._base import notation
from cgm._base.checks import listing
from cgm._base.hooks import Drawable

if TYPE_CHECKING:
    from tqdm import tqdm

PATIENCE = 3  # seconds before a progress bar appears
FEW = 30  # variables, up to which a summary or a picture shows everything. It changes no number.
LONG = 40  # letters, beyond which a row's label may take several lines
NAMED = 8  # blocks, and members of each, in a description of many variables

Section = tuple[str, pd.DataFrame | None]


class Summary:
    """Lines of text, each with a table or without, for a terminal or a notebook."""

    def __init__(self, *sections: Section) -> None:
        self.sections = sections

    def __repr__(self) -> str:
        blocks = []
        for text, table in self.sections:
            lines = [] if table is None else _lines(_cells(table))
            blocks.append("\n".join([*map(printable, text.split("\n")), *lines]))
        return "\n\n".join(blocks)

    def _repr_html_(self) -> str:
        blocks = [
            f"<p>{escape(text).replace(chr(10), '<br>')}</p>"
            + ("" if table is None else _html(_cells(table)))
            for text, table in self.sections
        ]
        # A span around each dollar sign keeps MathJax from reading names as formulas.
        body = "".join(blocks).replace("$", "<span>$</span>")
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


class Result(Drawable):
    """Shows its summary when printed, and in a notebook."""

    def summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


@contextmanager
def progress_bar(show: bool, title: str, unit: str) -> "Iterator[tqdm]":
    """A bar on standard error, once a run has taken a few seconds. TQDM_DISABLE hides it."""
    # Imported here, so that a report on a file need not wait for numba.
    from tqdm import tqdm

    from cgm._base.compiler import announcing

    show = show and not os.environ.get("TQDM_DISABLE")
    bar = tqdm(desc=title, unit=unit, delay=PATIENCE, leave=False, disable=not show)
    with bar, announcing(lambda line: show and print(line, file=sys.stderr)):
        yield bar


def describe_blocks(blocks: Sequence[Sequence[str]]) -> str:
    """All the names if they are few, and else the first of each of the first blocks."""
    most = FEW if sum(map(len, blocks)) <= FEW else NAMED
    return listing(("{" + listing(block, most) + "}" for block in blocks), most) or "none"


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would obey and XML forbids."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _cells(table: pd.DataFrame) -> pd.DataFrame:
    """The table as text, with a named index as its first column."""

    def cell(value: object) -> str:
        if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
            return "-"
        return f"{value:.4g}" if isinstance(value, float) else printable(str(value))

    return (table.reset_index() if table.index.name else table).map(cell)


def _lines(cells: pd.DataFrame) -> list[str]:
    """Aligned rows. The first column is text, and goes last so that long names do no harm."""
    rows = [list(cells.columns), *cells.to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for label, *values in rows:
        start = "  " + "".join(f"{value}  " for value in map(str.rjust, values, widths[1:]))
        label = notation.wrapped(label, max(notation.WIDTH - len(start), LONG), "")
        lines.append(start + label.replace("\n", "\n" + " " * len(start)))
    return lines


def _html(cells: pd.DataFrame) -> str:
    """A long class may break after each tie, or it would push its numbers off the screen."""

    def text(cell: object) -> str:
        plain = escape(str(cell), quote=False)
        return plain.replace("=", "=<wbr>") if len(plain) > LONG else plain

    return cells.map(text).rename(columns=text).to_html(index=False, border=0, escape=False)
