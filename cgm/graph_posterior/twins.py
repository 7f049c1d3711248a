"""The probability of each state of each pair of mirror images."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cgm.core.model import notation
from cgm.core.model.aliases import BoolArray, IntArray
from cgm.core.model.graph import ABSENT
from cgm.counterparts.sets import LINKS, of_twins
from cgm.graph_posterior.draws import Enumerated, Labels, Sampled, probabilities, square

STATES = ("absent", "first", "second", "both", "tied")


def states(draws: Enumerated | Sampled, twins: IntArray, variables: Sequence[str]) -> pd.DataFrame:
    """The table of `Posterior.twins`, with the worst se, ess and r_hat of each row."""
    p = len(variables)
    pairs = [images for pool, images in of_twins(twins, p) if pool != LINKS and len(images) == 2]
    place = square(np.arange(p * (p + 1) // 2), p)
    first, second = (np.array([place[images[k]] for images in pairs], int) for k in (0, 1))

    def indicators(labels: Labels) -> BoolArray:
        a = labels[:, first] != ABSENT
        b = labels[:, second] != ABSENT
        equal = labels[:, first] == labels[:, second]
        return np.hstack([~a & ~b, a & ~b, ~a & b, a & b & ~equal, a & equal])

    found = probabilities(draws, indicators, p).to_numpy().reshape(len(STATES), len(pairs), 4)
    mean, se, ess, r_hat = found.T
    names = [" | ".join(notation.format_class([e], variables) for e in images) for images in pairs]
    table = pd.DataFrame(mean.clip(0, 1), pd.Index(names, name="pair", dtype=str), STATES)
    return table.assign(se=se.max(axis=1), ess=ess.min(axis=1), r_hat=r_hat.max(axis=1))
