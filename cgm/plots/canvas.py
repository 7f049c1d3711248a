"""Figures, colors and text, which all pictures share. Lengths are in inches.

A figure needs no pyplot, shows itself in a notebook, and saves to stable bytes. Users' text is
drawn literally. A name as long as a survey's question is shortened in the picture, and spelled out
in a key under it.
"""

import io
import math
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from itertools import pairwise, takewhile
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from cgm._base.aliases import Array
from cgm._base.checks import InputError, listing, notify
from cgm._base.display import printable

# From the palettes of Okabe and Ito and of Tol, which readers with color blindness can separate.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255")
NEUTRAL = "#9A9A9A"
MOST_PIXELS = 16e6  # at the usual resolution. Only a picture of hundreds of variables has more.
DPI = 180

NAMES_KEY = "long names"  # the gid of the text that spells them out
LONGEST_NAME = 40  # letters of a name that is drawn whole
SHORT_NAME = 24  # letters to which a longer one is cut
LONGEST_IN_KEY = 300
MOST_IN_KEY = 60  # names
LONGEST_TITLE = 80  # letters in a line
TITLE_FONT = 9
KEY_FONT = 7.5
KEY_LETTER = 0.058  # inches that a letter of that font takes, on average
NARROWEST_KEY = 5

POINTS = 72  # in an inch
HINTING = 1.08  # on a screen, small letters come out up to this much wider than their outlines

_LABELS: ContextVar[Mapping[str, str]] = ContextVar("labels")  # of the picture at hand


class Canvas(Figure):
    """A matplotlib figure that needs no pyplot, and shows itself in a notebook.

    Attributes
    ----------
    positions : dict
        For a picture of a graph, the (x, y) of each variable. Give it to another picture as `pos`.

    Examples
    --------
    >>> cgm.plots.Canvas(figsize=(1, 1)).render("svg")[:5]
    b'<?xml'
    """

    positions: dict[str, tuple[float, float]]

    def render(self, kind: str = "png", dpi: int = DPI) -> bytes:
        """The figure as PNG or SVG, with no date in it. SVG keeps its text as text.

        For a figure of more than about 22 by 22 inches, `dpi` is lowered in proportion.
        """
        zoom = min(1, math.sqrt(MOST_PIXELS / self.get_size_inches().prod()) / DPI)
        dots = dpi * zoom
        buffer = io.BytesIO()
        blank = {"Date" if kind == "svg" else "Software": None}
        stable = matplotlib.rc_context({"svg.hashsalt": "cgm", "svg.fonttype": "none"})
        with stable, _quiet_about_glyphs():
            self.savefig(buffer, format=kind, dpi=dots, bbox_inches="tight", metadata=blank)
        return buffer.getvalue()

    def savefig(self, fname: Any, **options: Any) -> None:
        """As matplotlib's, but a key that hangs under the figure is not cut off."""
        if any(text.get_gid() == NAMES_KEY for text in self.texts):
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


def paled(color: str, ink: float) -> Array:
    """The RGB values of a color mixed with white. `ink` is the color's share."""
    return 1 - ink * (1 - np.array(to_rgb(color)))


def set_titles(axes: Iterable[Any], titles: Sequence[str], **style: Any) -> None:
    """Put the user's titles above the first axes."""
    for ax, title in zip(axes, titles, strict=False):
        ax.set_title(title, fontsize=TITLE_FONT, **style, **lettering([title]))


def lettering(texts: Iterable[str]) -> dict[str, Any]:
    """Options that draw users' text literally, in installed fonts that have its letters."""
    return {"parse_math": False, "usetex": False, "family": _fonts(frozenset("".join(texts)))}


def text_widths(texts: Sequence[str], font: float) -> Array:
    """The width of each text, in a font of this size."""
    face = FontProperties(family=lettering(texts)["family"], size=font)
    with _quiet_about_glyphs():
        sizes = [text_to_path.get_text_width_height_descent(text, face, False) for text in texts]
    return HINTING * np.array([size[0] for size in sizes]) / POINTS


@contextmanager
def relabeled(labels: Any, variables: Sequence[str]) -> Iterator[None]:
    """Within it, these variables are drawn under the user's labels. A dict may hold others too."""
    labels = {} if labels is None else labels
    if not hasattr(labels, "items"):
        if np.shape(labels) != (len(variables),):
            raise InputError(
                f"Give labels as a dict from names to labels, or as a list of {len(variables)}."
            )
        labels = dict(zip(variables, labels, strict=True))
    labels = {str(name): str(label) for name, label in labels.items()}
    if labels and labels.keys().isdisjoint(variables):
        raise InputError(f"The labels name no variable. Choose from {listing(variables)}.")
    token = _LABELS.set(labels)
    try:
        yield
    finally:
        _LABELS.reset(token)


def short_names(names: Sequence[str]) -> list[str]:
    """The names as they are drawn. One that is cut gets its position, which keeps it distinct."""
    whole = list(map(_label, names))
    long = sorted(name for name in whole if len(name) > LONGEST_NAME)
    shared = dict.fromkeys(long, 0)
    for pair in pairwise(long):  # The items of one scale begin alike, and only the rest tells.
        words = zip(*(name.split(" ")[:-1] for name in pair), strict=False)
        stem = sum(len(word) + 1 for word, _ in takewhile(lambda x: x[0] == x[1], words))
        shared |= {name: max(shared[name], stem) for name in pair}
    return [
        f"[{k}] {_opening(name, shared[name])}" if name in shared else name
        for k, name in enumerate(whole, 1)
    ]


def wrap_title(text: str, width: int = LONGEST_TITLE) -> str:
    """A title of bounded length, in lines of at most `width` letters."""
    lines = _without_middle(text).split("\n")
    return "\n".join(x if len(x) <= width else textwrap.fill(x, width) for x in lines)


def add_names_key(figure: Canvas, *lists: Sequence[str]) -> Canvas:
    """Add the names that were cut to the key under the figure, which several panels may share."""
    entries = {
        f"[{k}] {_without_middle(name)}": None
        for names in lists
        for k, name in enumerate(map(_label, names), 1)
        if len(name) > LONGEST_NAME
    }
    if not entries:
        return figure
    width = int(max(figure.bbox.width / figure.dpi, NARROWEST_KEY) / KEY_LETTER)
    lines = [textwrap.fill(x, width, subsequent_indent="      ") for x in entries][:MOST_IN_KEY]
    if more := len(entries) - len(lines):
        lines.append(f"and {more} more. Each number is the variable's position in the data.")
    for legend in figure.legends:  # It would else sink to the picture's new edge, onto the key.
        legend.set_bbox_to_anchor((0, 0, 1, 1), figure.transFigure)
    key = next((text for text in figure.texts if text.get_gid() == NAMES_KEY), None)
    key = key or figure.text(0.01, -0.01, "", va="top", fontsize=KEY_FONT, gid=NAMES_KEY)
    text = "\n".join(filter(None, [key.get_text(), *(x for x in lines if x not in key.get_text())]))
    key.set(text=text, **lettering([text]))
    return figure


def _label(name: str) -> str:
    return printable(_LABELS.get({}).get(name, name))


@cache
def _fonts(letters: frozenset[str]) -> list[str]:
    """The font families that cover these letters, with matplotlib's own first."""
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


@contextmanager
def _quiet_about_glyphs() -> Iterator[None]:
    """Silence matplotlib's warning for each missing letter, as `lettering` gives one for all."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _opening(name: str, start: int) -> str:
    """The first few words of a name, from the letter `start` on."""
    words, *more = textwrap.wrap(name[start:], SHORT_NAME) or [""]
    return "…" * bool(start) + words + "…" * bool(more)


def _without_middle(text: str) -> str:
    half = LONGEST_IN_KEY // 2
    return text if len(text) <= LONGEST_IN_KEY else f"{text[:half]}…{text[-half:]}"
