"""Figures that need no pyplot, show themselves in notebooks, and save to stable bytes."""

import io
import math
import warnings
from collections.abc import Iterable
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure

from cgm._base.checks import notify

# From the palettes of Okabe and Ito and of Tol, which readers with color blindness can separate.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255")
NEUTRAL = "#9A9A9A"
MOST_PIXELS = 16e6  # at the usual resolution. Only a picture of hundreds of variables has more.
DPI = 180
KEY = "long names"  # the gid of the text that spells them out


class Canvas(Figure):
    """A matplotlib figure that needs no pyplot, and shows itself in a notebook.

    Examples
    --------
    >>> cgm.plots.Canvas(figsize=(1, 1)).render("svg")[:5]
    b'<?xml'
    """

    def render(self, kind: str = "png", dpi: int = DPI) -> bytes:
        """The figure as PNG or SVG, with no date in it. SVG keeps its text as text.

        For a figure of more than about 22 by 22 inches, `dpi` is lowered in proportion.
        """
        zoom = min(1, math.sqrt(MOST_PIXELS / self.get_size_inches().prod()) / DPI)
        dots = dpi * zoom
        buffer = io.BytesIO()
        blank = {"Date" if kind == "svg" else "Software": None}
        stable = matplotlib.rc_context({"svg.hashsalt": "cgm", "svg.fonttype": "none"})
        with stable, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # `lettering` has said so once
            self.savefig(buffer, format=kind, dpi=dots, bbox_inches="tight", metadata=blank)
        return buffer.getvalue()

    def savefig(self, fname: Any, **options: Any) -> None:
        """As matplotlib's, but a key that hangs under the figure is not cut off."""
        if any(text.get_gid() == KEY for text in self.texts):
            options.setdefault("bbox_inches", "tight")
        super().savefig(fname, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        png = self.render(dpi=150)
        return png, {"width": int.from_bytes(png[16:20]) * 2 // 3}


def panels(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (4.5, 3.2), **options: Any
) -> tuple[Canvas, Any]:
    """A figure and a flat array of its axes, in our palette.

    Parameters
    ----------
    rows, columns : int
    size : (float, float)
        The width and height of each panel, in inches.
    **options
        For matplotlib's `subplots`, such as ``sharey=True``.

    Returns
    -------
    Canvas, and an array of axes

    Examples
    --------
    >>> figure, (left, right) = cgm.plots.panels(1, 2, (3, 2))
    >>> figure.get_size_inches().tolist()
    [6.0, 2.0]
    """
    figure = Canvas(figsize=(columns * size[0], rows * size[1]), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **options).ravel()
    for ax in axes:
        ax.set_prop_cycle(color=COLORS)
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def lettering(texts: Iterable[str]) -> dict[str, Any]:
    """Options that draw users' text literally, in installed fonts that have its letters."""
    return {"parse_math": False, "usetex": False, "family": _fonts(frozenset("".join(texts)))}


@cache
def _fonts(letters: frozenset[str]) -> list[str]:
    families = []
    missing = {ord(letter) for letter in letters if not letter.isascii()}
    installed = font_manager.fontManager.ttflist
    for font in sorted(installed, key=lambda font: (font.name != "DejaVu Sans", font.fname)):
        if missing and font.style == "normal" and "Last Resort" not in font.name:
            has = missing & set(font_manager.get_font(font.fname).get_charmap())
            families += [font.name] * bool(has)
            missing -= has
    if missing:
        notify("No installed font has all the letters of the names. SVG figures keep them as text.")
    return ["DejaVu Sans", *families, "sans-serif"]
