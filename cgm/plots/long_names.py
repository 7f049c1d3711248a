"""Names as long as a survey's questions: shortened in the picture, and spelled out under it."""

import textwrap
from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import Any

from cgm._base.display import printable
from cgm.plots.canvas import KEY, Canvas, lettering

LONGEST = 40  # letters of a name that is drawn whole
SHORT = 24  # letters to which a longer one is cut
LONGEST_IN_KEY = 300
MOST_IN_KEY = 60  # names
LONGEST_TITLE = 80  # letters in a line
FONT = 7.5
LETTER = 0.058  # inches that a letter of that font takes, on average
NARROWEST = 5  # inches of the key


def shown(names: Sequence[str]) -> list[str]:
    """What is drawn for each. A name that is cut gets its position, which keeps it distinct."""
    whole = [printable(name) for name in names]
    long = sorted(name for name in whole if len(name) > LONGEST)
    shared = dict.fromkeys(long, 0)
    for pair in pairwise(long):  # The items of one scale begin alike, and only the rest tells.
        words = zip(*(name.split(" ")[:-1] for name in pair), strict=False)
        stem = sum(len(word) + 1 for word, _ in takewhile(lambda x: x[0] == x[1], words))
        shared |= {name: max(shared[name], stem) for name in pair}
    return [
        f"[{k}] {_opening(name, shared[name])}" if name in shared else name
        for k, name in enumerate(whole, 1)
    ]


def title(text: str, width: int = LONGEST_TITLE) -> str:
    lines = _cut(text).split("\n")
    return "\n".join(x if len(x) <= width else textwrap.fill(x, width) for x in lines)


def with_key(figure: Canvas, *lists: Sequence[str]) -> Canvas:
    """Add the names that were cut to the key under the figure, which several panels may share."""
    entries = {
        f"[{k}] {_cut(name)}": None
        for names in lists
        for k, name in enumerate(map(printable, names), 1)
        if len(name) > LONGEST
    }
    if not entries:
        return figure
    width = int(max(figure.bbox.width / figure.dpi, NARROWEST) / LETTER)
    lines = [textwrap.fill(x, width, subsequent_indent="      ") for x in entries][:MOST_IN_KEY]
    if more := len(entries) - len(lines):
        lines.append(f"and {more} more. Each number is the variable's position in the data.")
    for legend in figure.legends:  # It would else sink to the picture's new edge, onto the key.
        legend.set_bbox_to_anchor((0, 0, 1, 1), figure.transFigure)
    keys: list[Any] = [text for text in figure.texts if text.get_gid() == KEY]
    key = keys[0] if keys else figure.text(0.01, -0.01, "", va="top", fontsize=FONT, gid=KEY)
    text = "\n".join(filter(None, [key.get_text(), *(x for x in lines if x not in key.get_text())]))
    key.set(text=text, **lettering([text]))
    return figure


def _opening(name: str, start: int) -> str:
    """The first few words from there on."""
    words, *more = textwrap.wrap(name[start:], SHORT) or [""]
    return "…" * bool(start) + words + "…" * bool(more)


def _cut(text: str) -> str:
    half = LONGEST_IN_KEY // 2
    return text if len(text) <= LONGEST_IN_KEY else f"{text[:half]}…{text[-half:]}"
