"""`.plot()` for classes that know nothing of pictures. `cgm/__init__.py` supplies the drawing."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_load: Callable[[], Callable[..., "Figure"]]


def draw_with(load: Callable[[], Callable[..., "Figure"]]) -> None:
    """Set the function that draws. `load` returns it, so that matplotlib loads only when needed."""
    global _load
    _load = load


class Drawable:
    def plot(self, *args: Any, **options: Any) -> "Figure":
        """Draw this object, and return the matplotlib figure.

        `ax=` draws on your own axes. A `Posterior` also takes the kind of picture.
        """
        return _load()(self, *args, **options)
