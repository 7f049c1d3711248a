"""Run in a notebook's kernel, this notes in each picture's metadata how small its text is.

A deck passes that on, so that `make browser` can tell how large the text is on a slide.
"""

from typing import Any

from IPython.core.interactiveshell import InteractiveShell

_POINTS = 72  # in an inch


def _smallest_text(figure: Any) -> tuple[dict[str, str], dict[str, float]]:
    """No data, and as metadata the size of the letters, in pixels of the picture as it is shown."""
    from matplotlib.text import Text

    texts = [text for text in figure.findobj(Text) if text.get_text() and text.get_visible()]
    sizes = [text.get_fontsize() * figure.dpi / _POINTS for text in texts]
    return {}, {"smallest_text": round(min(sizes), 1)} if sizes else {}


_formatters: Any = InteractiveShell.instance().display_formatter
_formatters.mimebundle_formatter.for_type("matplotlib.figure.Figure", _smallest_text)
