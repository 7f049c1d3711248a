"""Binary columns, and scales with few levels."""

import numpy as np

from cgm._base.aliases import BoolArray
from cgm._base.checks import listing
from cgm.assumptions.sample import MOST_NAMED, Fault, Sample
from cgm.assumptions.skew import HEAVY, skewness

FEW = 7  # With more levels, rounding takes under 4% off a correlation.
ROWS_PER_LEVEL = 4  # With fewer, a finely measured column could have so few values by chance.
LEAST_ROWS = 10  # likewise
LONGEST = 12  # steps from end to end of a scale. A value farther off may be a slip, such as 55.


def coarse(sample: Sample, most: int = FEW) -> BoolArray:
    """The columns that take at most this many values, each of them again and again."""
    k = sample.distinct
    return (k <= most) & (sample.n >= np.maximum(ROWS_PER_LEVEL * k, LEAST_ROWS))


def scales(sample: Sample) -> BoolArray:
    """The columns whose every value is a level of a short scale, and so cannot be an outlier."""
    low, high = sample.extremes
    return (low == high) | (coarse(sample, LONGEST) & (high - low <= LONGEST * sample.step))


def check(sample: Sample, columns: BoolArray) -> list[Fault]:
    found = np.flatnonzero(coarse(sample) & columns & (sample.distinct > 1))
    if not len(found):
        return []
    found = found[np.argsort(sample.distinct[found], kind="stable")]
    counts = (f"{sample.names[j]} ({sample.distinct[j]} values)" for j in found.tolist())
    uneven = found[np.abs(skewness(sample.some[found])) > HEAVY]
    worse = f", the more so with the heavy skew in {sample.named(uneven)}" if len(uneven) else ""
    finding = f"Binary columns or scales with few levels: {listing(counts, MOST_NAMED)}."
    advice = (
        f"Their edges come out too weak, and false ones can join their neighbors{worse}. No "
        "transform mends that: distrust weak edges, above all with under 5 levels, and give a "
        "column that codes groups to --adjust."
    )
    return [Fault(finding, advice, "few levels", sample.names_of(found))]
