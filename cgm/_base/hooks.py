"""The core's two slots for what is built on it. `cgm/__init__.py` fills them.

Each returns a function, so that its module loads only when it is needed.
"""

from collections.abc import Callable
from typing import Any

plot: Callable[[], Callable[..., Any]]  # draws an object
review: Callable[[], Callable[..., list[Any]]]  # says how rows of data break the model
