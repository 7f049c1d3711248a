"""The prior on K (Section 2): its shape delta, its scale D, and how data update them.

The paper takes delta = 3 and D = I, and holds all graphs equally likely. `cgm.Prior` offers other
choices, and hands these files only the two parameters.
"""

from typing import NamedTuple

from cgm._base.aliases import Array
from cgm.data import Data


class GWishart(NamedTuple):
    """The parameters of equation (1), whose density is |K|^((delta - 2)/2) exp(-<K, D>/2)."""

    delta: float
    D: Array

    def given(self, data: Data) -> "GWishart":
        """The posterior. The prior is conjugate, so that is delta + n and D + S."""
        return GWishart(float(self.delta + data.df), self.D + data.S)
