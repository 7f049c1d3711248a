"""Whether a row holds a statistic of a run of other rows, and how easily it could by chance.

Many rows and runs are compared at once, so that the work is a few passes over the table.
Arrays have the axes (column, comparison), with one for the statistic in front where needed.
"""

import math
from collections.abc import Sequence

import numpy as np

from cgm._base.aliases import Array, IntArray

ORDERED = ("min", "max", "median")
KINDS = ("sum", "mean", "sd", "variance", "se", "count", *ORDERED)
BATCH = 2**17  # cells at a time, which fit in the processor's cache
SHOWN = 50  # rows of a run, which show how it is rounded and where it is piled up
MOST_SORTED = 20_000  # rows. The median of more is not sought.
DIGITS = 10  # A value with more decimals was not rounded.
HUGE = 1e100  # Squares must not overflow.
FINE = 0.2  # of a standard deviation. Values that are rounded more coarsely match too easily.
FAR = 6  # standard deviations, beyond which even a coarse value speaks
MANY_WHOLE = 20  # After so many whole numbers, a fraction is no observation,
FRACTION = 0.01  # but for this chance.


@np.errstate(all="ignore")  # A run may have no values, or only equal ones.
def matches(
    X: Sequence[Array],
    rows: IntArray,
    start: IntArray,
    stop: IntArray,
    kinds: Sequence[str] = KINDS,
    among: IntArray | None = None,
) -> Array:
    """For each row and kind, the chance that an observation would match as well. NaN for no match.

    A row's run is `start:stop` of the table, or of the rows `among` if these are given.
    """
    if not len(rows):
        return np.empty((0, len(kinds)))
    values = np.array([x[rows] for x in X])
    filled = np.isfinite(values)
    number = filled.sum(axis=0)
    spare = np.minimum(number // 4, 2)  # columns that may disagree, such as an ID
    digit = _last_digit(values)
    finest = digit.min(axis=0)
    misses = np.zeros((len(kinds), len(rows)), int)
    chance = np.ones(misses.shape)
    used = slice(stop.max()) if among is None else among[: stop.max()]
    width = max(BATCH // max(stop.max(), len(rows) * len(kinds)), 1)
    for first in range(0, len(X), width):
        at = slice(first, first + width)
        block = np.array([x[used] for x in X[at]])
        block[~(np.abs(block) < HUGE)] = np.nan
        own = _chances(block, start, stop, kinds, values[at], digit[at], finest)
        missed = np.isnan(own) & filled[at]
        misses += missed.sum(axis=1)
        chance *= np.where(missed, number, np.nan_to_num(own, nan=1)).prod(axis=1)
        if (misses > spare).all():
            break
    return np.where((misses <= spare) & (number > 0), np.fmin(chance, 1), np.nan).T


def _last_digit(x: Array) -> Array:
    """The unit of each value's last printed digit: 0 if it was not rounded, and 1 if it is NaN."""
    found = np.where(np.isfinite(x), 0.0, 1.0)
    for digits in range(DIGITS):
        scaled = x * 10**digits
        whole = np.abs(scaled - np.rint(scaled)) <= 1e-12 * np.abs(scaled)
        np.maximum(found, whole * 10.0**-digits, out=found)
        if found.all():
            break
    return found


def _chances(
    block: Array,
    start: IntArray,
    stop: IntArray,
    kinds: Sequence[str],
    value: Array,
    digit: Array,
    finest: Array,
) -> Array:
    """That an observation would come as near to each statistic. NaN if the value is not near."""
    known = _moments(block, start, stop)
    if set(kinds) & set(ORDERED):
        known |= _order_statistics(block, start, stop)
    count = known["count"]
    sd = known["sd"]
    step, piled = _rounding(block, start, stop, value)
    own = np.minimum(digit, np.maximum(step, finest))  # 5 may have been 5.00.
    # The statistic may have been computed before the data were rounded. Whole numbers that vary
    # by under 1 are counts or codes, which never were.
    growth = np.array([count ** (1 / 2 if kind == "sum" else -1 / 2) for kind in kinds])
    rounding = growth * np.where((step < 1) | (sd > 1), step, 0)
    miss = np.abs(value - np.array([known[kind] for kind in kinds]))
    near = (miss <= own / 2 + rounding + 1e-6 * np.abs(value)) & (count > 1)
    z = np.where(sd > 0, np.abs(value - known["mean"]) / sd, 0)
    # Twice the miss, times a density with heavy tails.
    density = 1 / (math.sqrt(2 * math.pi) * sd * (1 + z * z))
    chance = np.clip(np.maximum(2 * miss, np.minimum(own, step)) * density, piled, 1)
    fraction = (own > 0) & (own < 1) & (step == 1) & (count > MANY_WHOLE)
    chance = np.where(fraction, FRACTION * own, chance)
    chance = np.where((value == 0) | ((own >= FINE * sd) & (z < FAR)), 1, chance)
    return np.where(near, chance, np.nan)


def _moments(block: Array, start: IntArray, stop: IntArray) -> dict[str, Array]:
    """From running totals, which are kept only where a run starts or stops."""
    cuts = np.unique(np.concatenate([[0], start, stop]))
    there = ~np.isnan(block)
    origin = np.nan_to_num(np.fmin.reduce(block[:, :SHOWN], axis=1))[:, None]  # against rounding
    x = np.where(there, block - origin, 0)
    running = np.zeros((3, len(block), len(cuts)))
    for total, terms in zip(running, (there, x, x * x), strict=True):
        total[:, 1:] = np.add.reduceat(terms, cuts[:-1], axis=1, dtype=float).cumsum(axis=1)
    before, after = (running[..., cuts.searchsorted(end)] for end in (start, stop))
    n, total, squares = after - before
    variance = np.maximum(squares - total**2 / n, 0) / (n - 1)
    found = {"count": n, "sum": total + n * origin, "mean": total / n + origin}
    return found | {"variance": variance, "sd": np.sqrt(variance), "se": np.sqrt(variance / n)}


def _order_statistics(block: Array, start: IntArray, stop: IntArray) -> dict[str, Array]:
    runs = list(zip(start.tolist(), stop.tolist(), strict=True))
    columns = np.arange(len(block))
    known = {}
    for a, b in set(runs):
        run = block[:, a:b]
        if b - a > MOST_SORTED:
            known[a, b] = np.fmin.reduce(run, axis=1), np.fmax.reduce(run, axis=1), columns * np.nan
            continue
        run = np.sort(run, axis=1)  # NaN comes last.
        n = np.count_nonzero(run == run, axis=1)
        median = (run[columns, (n - 1) // 2] + run[columns, n // 2]) / 2
        known[a, b] = run[:, 0], run[columns, n - 1], median
    return dict(zip(ORDERED, np.stack([known[run] for run in runs], axis=-1), strict=True))


def _rounding(block: Array, start: IntArray, stop: IntArray, value: Array) -> tuple[Array, Array]:
    """Each run's last digit, and the share of it that has the value, as at a limit of detection."""
    sizes = np.minimum(stop - start, SHOWN)
    firsts = sizes.cumsum() - sizes
    run = np.repeat(np.arange(len(start)), sizes)
    places = np.arange(len(run)) + (start - firsts)[run]
    distinct, again = np.unique(places, return_inverse=True)
    step = np.minimum.reduceat(_last_digit(block[:, distinct])[:, again], firsts, axis=1)
    equal = np.add.reduceat(block[:, places] == value[:, run], firsts, axis=1, dtype=float)
    return step, equal / sizes
