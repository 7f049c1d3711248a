"""Names as long as a survey's questions: shortened in the picture, and spelled out under it."""

import textwrap
from collections.abc import Sequence
from typing import Any

from cgm.display import printable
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
    return [
        name if len(name) <= LONGEST else f"[{k}] {_cut(name, SHORT)}"
        for k, name in enumerate(map(printable, names), 1)
    ]


def title(text: str, width: int = LONGEST_TITLE) -> str:
    lines = _cut(text, LONGEST_IN_KEY).split("\n")
    return "\n".join(x if len(x) <= width else textwrap.fill(x, width) for x in lines)


def with_key(figure: Canvas, *lists: Sequence[str]) -> Canvas:
    """Add the names that were cut to the key under the figure, which several panels may share."""
    entries = {
        f"[{k}] {_cut(name, LONGEST_IN_KEY)}": None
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
    keys: list[Any] = [text for text in figure.texts if text.get_gid() == KEY]
    key = keys[0] if keys else figure.text(0.01, -0.01, "", va="top", fontsize=FONT, gid=KEY)
    text = "\n".join(filter(None, [key.get_text(), *(x for x in lines if x not in key.get_text())]))
    key.set(text=text, **lettering([text]))
    return figure


def _cut(text: str, most: int) -> str:
    """Both ends stay, since the items of one scale often differ only in their last words."""
    half = most // 2
    return text if len(text) <= most else f"{text[:half].rstrip()}…{text[-half:].lstrip()}"
