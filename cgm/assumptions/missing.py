"""Numbers that stand for a missing value, such as -99, or 9 on a scale from 1 to 5."""

import re
from itertools import takewhile

import numpy as np
from scipy.special import stdtr

from cgm._base.aliases import Array, IntArray
from cgm._base.checks import listing, option
from cgm.assumptions import budget, skew
from cgm.assumptions.levels import LONGEST
from cgm.assumptions.sample import MOST_NAMED, Fault, Sample

# What surveys and instruments write: nines, their neighbors for "refused" and "not asked", and the
# ends of 16-bit integers.
USUAL = re.compile(r"-?(9+(\.9+)?|9+[678]|7+|8+|66+|999\.25|3276[78]|65535)")
DOUBTFUL = (0, -1)  # so often real that only a pile of them counts
INNER = (-9999, -999, -99, 99, 999, 9999)  # the codes that are also sought among the real values
ENOUGH = 20  # rows to show a column's range. A Gaussian's next value doubles it once in 2000 times.
APART = 2.5  # standard deviations from a code 0 to the least value,
THINNED = 1.7  # and from that to the mean
COMMON = 0.03  # the share of the rows that the last level of a scale has at least
NEXT = 1.5  # steps, within which a value is the next level of a scale
WIDE = 1.5  # times the range of the values: a gap that a tail seldom crosses
NEIGHBORS = 10  # values with which a code among the real values is compared
TOWERING = 5  # It must be this many times as frequent as any of them, and then some.


def check(sample: Sample) -> tuple[list[Fault], IntArray]:
    """The notice, and the positions of the rows that hold a code. The values may be NaN."""
    found = {j: some for j in range(sample.p) if (some := _codes(sample, j))}
    if not found:
        return [], np.empty(0, int)
    codes = sorted(set().union(*found.values()))
    lost = np.zeros(len(sample.X), bool)
    coded = []
    counts = []
    by_column = []
    elsewhere = []
    for j, name in enumerate(sample.names):
        x = np.ascontiguousarray(sample.X[:, j])
        held = [code for code in codes if code in x]
        own = [code for code in held if code in found.get(j, ()) or _is_outside(code, x, codes)]
        elsewhere += [name] * (own != held)
        if own:
            holds = np.isin(x, own)
            lost |= holds
            coded.append(name)
            where = f"row {sample.row(int(holds.argmax()))}"
            counts.append(f"{name} ({where if holds.sum() == 1 else f'{holds.sum()} rows'})")
            by_column += [f"{name}={code:.15g}" for code in own]
    typed = [f"{code:.15g}" for code in codes]
    left = f"{len(lost) - lost.sum()} of the {len(lost)} rows"
    flag = option("--missing", *by_column) if elsewhere else f"--missing={','.join(typed)}"
    options = f"{flag} with --drop-incomplete"
    remedy = (
        f"Only {left} are free of it: leave out the worst columns (--exclude), then give {options}."
        if lost.mean() > 1 / 2
        else f"Give {options}, which keeps {left}."
    )
    if 0 in codes:
        remedy += " If 0 is a true value, as for none, keep it, or study the other rows apart."
    if elsewhere:
        remedy += f" It is not dropped from {listing(elsewhere, MOST_NAMED)}, where it may be real."
    finding = (
        f"A likely code for missing values: {listing(typed)} in {listing(counts, MOST_NAMED)}."
    )
    advice = f"Taken as a number, it hides true edges and makes false ones. {remedy}"
    return [Fault(finding, advice, "missing code", coded)], np.flatnonzero(lost)


def _is_outside(code: float, x: Array, codes: list[float]) -> bool:
    """Whether another column's code also stands apart from this column's values."""
    others = np.unique(x[np.isfinite(x) & ~np.isin(x, codes)])
    if len(others) < 2:
        return False
    gap = max(others[0] - code, code - others[-1])
    return bool(gap > max(others.std(), NEXT * np.diff(others).min()))


def _usual(value: float) -> bool:
    return value in DOUBTFUL or bool(USUAL.fullmatch(f"{value:.15g}"))


def _codes(sample: Sample, j: int) -> set[float]:
    x = sample.ordered[j]
    low, high = (float(end[j]) for end in sample.extremes)
    inner = [code for code in INNER if low < code < high and (x == code).sum() > TOWERING]
    if not (inner or _usual(low) or _usual(high)):
        return set()
    x = np.append(x, [end for end in (low, high) if end not in x])
    values, counts = np.unique(x[np.isfinite(x)], return_counts=True)
    found = {float(code) for code in inner if _towers(code, values, counts)}
    level = sample.level(budget.CODES, sample.p)
    # At each end there may be a run of codes, such as 97, 98 and 99.
    below = len(list(takewhile(_usual, values[values <= 0])))
    above = len(list(takewhile(_usual, values[::-1])))
    for side, run, other in ((1, above, below), (-1, below, above)):
        outward = values[::side]
        times = counts[::side]
        # Codes at the other end must not stretch the range. Those from -1 to 9 are usually real.
        start = int(((outward[:other] < -1) | (outward[:other] > 9)).sum())
        for k in range(len(values) - run, len(values)):
            rest = slice(start, k)
            if _apart(outward[k:], times[k:], outward[rest], times[rest], level):
                found |= set(outward[k:].tolist())
                break
    return found


def _apart(codes: Array, each: IntArray, values: Array, counts: IntArray, level: float) -> bool:
    """Whether a run of codes lies too far beyond the real values. Both are in order outward."""
    if len(values) < 2:
        return False
    code = codes[0]
    times = each.sum()
    if 0 < code < 10 and times == 1 and (code < 9 or (values % 1).any()):  # an outlier, if anything
        return False
    n = counts.sum()
    mean = counts @ values / n
    sd = np.sqrt(counts @ (values - mean) ** 2 / (n - 1))
    gap = abs(code - values[-1])
    steps = gap / np.abs(np.diff(values)).min()
    only_negative = code < 0 <= values.min() and n >= ENOUGH
    if only_negative and (code <= -99 or ((code < -1 or values.min() > 0) and times > 2)):
        return True
    if steps < NEXT:
        return False
    # Where the density falls outward, each step of the gap is as likely as the code's own: (D3).
    piled = (times - 1) * np.log(steps) > -np.log(level)
    piled &= gap > sd or only_negative
    # As "none", or "too little to measure", a 0 lies near the values or cuts them off.
    if code == 0:
        piled &= gap > APART * sd and abs(values[-1] - mean) > THINNED * sd
    if code in DOUBTFUL:
        return bool(piled and n >= ENOUGH)
    # A tail thins out by degrees, but a scale ends at a level that is in common use.
    beyond_scale = len(values) <= LONGEST and counts[-1] >= ENOUGH and max(steps, times) >= 3
    width = abs(values[-1] - values[0])
    t = abs(code - mean) / (sd * np.sqrt(1 + 1 / n))
    far = 2 * (n + 1) * stdtr(n - 1, -t) < level
    doubles = n >= ENOUGH and abs(codes[-1] - values[-1]) >= width and gap > width / 2
    remote = doubles or (far and gap > width / 2)
    # A count gets far out too, but through ever rarer values, and seldom lands on a code.
    lone = each.max() == 1 and abs(code) < 99
    if gap < WIDE * width or lone:
        remote &= not 0 < code < 10 or counts[-1] >= max(COMMON * n, 3)
        reach = skew.FARTHER if lone else skew.REACH
        remote = remote and not skew.in_tail(np.repeat(values, counts), codes[-1:], reach)[0]
    return bool(piled or beyond_scale or remote)


def _towers(code: float, values: Array, counts: IntArray) -> bool:
    """Whether a code is far more frequent than the values around it."""
    own, *near = counts[np.argsort(np.abs(values - code))[: NEIGHBORS + 1]]
    return len(near) == NEIGHBORS and bool(own > TOWERING * (max(near) + 1 / 2))
