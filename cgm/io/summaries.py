"""Rows that sum up the others, such as totals and means, with a label or without one.

A label alone proves little: Max may be a person, and SD a state. So `matches` compares a row with
the statistics of a run of others, to within the rounding of both. It takes many rows and runs at
once, so that the work is a few passes over the table. Its arrays have the axes (column,
comparison), with one for the statistic in front where needed.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.checks import listing
from cgm.io import cells
from cgm.io.account import SUMMARIES
from cgm.io.table import PERCENT, Column, Table

LEAST_ROWS = 3  # that are summed up
MOST_BELOW = 10  # rows of statistics under a table
MOST_ABOVE = 3
MOST_APART = 4  # rows under a blank line that look more like workings than like data
MOST_LABELLED = 1000  # subtotals that are compared
MOST_SEARCHED = 3000  # rows among which subtotals without a label are sought
LONGEST_RUN = 100  # of rows that such a one sums up
MOST_SIFTED = 6  # columns
SIEVE = 0.02  # standard deviations
COVER = 3  # times the table's rows: the most runs that pass the sieve, and the most rows in them
SURE = 1e-4  # the chance of a match by accident, below which a row without a label is left out
LIKELY = 2e-3  # and below which it gets a notice
POSSIBLE = 0.05  # and below which it may open a run of such rows
# A real row can hold each column's extreme, as when someone gives one answer to all, or its median.
TELLING = ("sum", "mean", "sd")
HINT = 0.01  # the factor by which a label such as SD lowers that chance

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


class Label(NamedTuple):
    kind: str  # a key of cells.STATISTICS
    doubt: float  # 0 if the label suffices, and 1 if it is no evidence


UNLABELLED = Label("", 1)


def leave_out(table: Table, variables: Sequence[Column]) -> None:
    """Leave out the rows that sum up others, and give a notice for those that only may."""
    n = len(table.rows)
    if not variables or n <= LEAST_ROWS:
        return
    labels = _labels(table)
    X = [column.values for column in variables]
    found = np.zeros(n, bool)
    doubtful: list[int] = []
    _ends(X, labels, found, doubtful)
    before = found.sum()
    _subtotals(X, labels, found)
    _unlabelled(X, found)
    if found.sum() > before:  # A grand total shows only once the subtotals are gone.
        _ends(X, labels, found, doubtful)
    doubtful += [k for k, label in labels.items() if label.doubt < HINT]  # by their label alone
    if table.account.format and n > 2 * MOST_BELOW:  # or by a gap, where a file has no other
        gaps = np.flatnonzero(np.diff(table.rows) > 1) + 1
        doubtful += range(gaps[0], n) if len(gaps) and gaps[0] >= n - MOST_APART else ()
    if unsure := sorted({k for k in doubtful if not found[k]}):
        table.account.assume(
            f"Rows that may sum up others, but were kept: {listing(table.rows[unsure])}. A total "
            "or mean is no observation, and creates edges. If they are such, remove them.",
            kind="summary rows",
        )
    table.leave_out(found, SUMMARIES, "--raw keeps them.")


def _labels(table: Table) -> dict[int, Label]:
    """The rows whose label names a statistic."""
    labels = {}
    if table.rows.dtype == object:  # a DataFrame's index
        ends = {*range(len(table.rows))[:MOST_ABOVE], *range(len(table.rows))[-MOST_BELOW:]}
        for k in ends:
            if kind := cells.statistic(word := str(table.rows[k])):
                labels[k] = Label(kind, _doubt(word, kind, int((table.rows == word).sum())))
    for column in table.columns:
        rows = np.flatnonzero(column.marks == PERCENT)
        if column.values[rows[:4]].tolist() == [25, 50, 75]:  # as pandas labels its quartiles
            labels |= dict.fromkeys(rows.tolist(), Label("other", HINT))
        for mark, word in enumerate(column.words):
            if kind := cells.statistic(word):
                rows = np.flatnonzero(column.marks == mark)
                doubt = _doubt(word, kind, len(rows)) if column.is_text else 0
                labels |= dict.fromkeys(rows[:MOST_LABELLED].tolist(), Label(kind, doubt))
    return labels


def _doubt(word: str, kind: str, times: int) -> float:
    """How little a label proves. One that recurs may name a group, and a short one a subject."""
    if times > 1:
        return 1
    single = " " not in word.lower().removeprefix("grand ").strip()
    clear = len(word) > 3 and kind != "other" and (single or kind not in ("sum", "mean"))
    return 0 if clear else HINT / 2 if len(word) > 3 or kind == "other" else HINT


def _ends(X: list[Array], labels: dict[int, Label], found: BoolArray, doubtful: list[int]) -> None:
    """Mark the rows of statistics under the table and above it."""
    for step, most in ((1, MOST_BELOW), (-1, MOST_ABOVE)):
        rows = np.flatnonzero(~found)[::step]
        found[rows[len(rows) - _at_the_end(X, rows, labels, most, doubtful) :]] = True


def _at_the_end(
    X: list[Array], rows: IntArray, labels: dict[int, Label], most: int, doubtful: list[int]
) -> int:
    """How many of the last rows sum up those before them."""
    subtotals = [k for k, label in labels.items() if label.kind == "sum"]
    body = rows[~np.isin(rows, subtotals)] if 0 < len(subtotals) < len(rows) / 2 else rows
    counts = np.arange(min(most, len(rows) - LEAST_ROWS), 0, -1)
    in_body = np.isin(rows[-most:], body[-most:])[::-1].cumsum()
    sizes = np.maximum(len(body) - in_body[counts - 1], 1)
    first = matches(X, rows[-counts], 0 * sizes, sizes, TELLING, body)
    for count, size, opening in zip(counts.tolist(), sizes, first, strict=True):
        last = rows[-count:]
        if not ((opening < POSSIBLE).any() or last[0] in labels):
            continue
        stop = np.full(count, size)
        chance = 1.0  # the least, so far, that a row is an observation
        for place, found in enumerate(matches(X, last, 0 * stop, stop, KINDS, body)):
            held = {kind: x for kind, x in zip(KINDS, found, strict=True) if x <= 1}
            label = labels.get(last[place], UNLABELLED)
            own = _own(held, label)
            # After a row of statistics, another needs only a label or a match.
            if not (own < POSSIBLE or (place and (held or (label.doubt < 1 and chance < SURE)))):
                break
            chance = min(chance, own)
        else:
            if chance < SURE:
                return count
            if chance < LIKELY:
                doubtful += last.tolist()
    return 0


def _own(held: dict[str, float], label: Label) -> float:
    """The chance that a row with these matches and this label is an observation."""
    chance = min(held.get(kind, 1) for kind in TELLING)
    if label.kind in held or not label.doubt:
        return min(chance, label.doubt * held.get(label.kind, 1))
    return chance


def _subtotals(X: list[Array], labels: dict[int, Label], found: BoolArray) -> None:
    """Mark the labelled rows that sum up the run of rows above them."""
    runs = []
    start = stop = after = 0
    for k in sorted(labels)[:MOST_LABELLED]:
        if k > after:  # Else it follows another such row, and shares its run.
            start, stop = after, k
        after = k + 1
        if stop - start > 1:
            runs.append((k, start, stop))
    named = {label.kind for label in labels.values()}
    kinds = [kind for kind in KINDS if kind in named]
    if not (runs and kinds):
        return
    rows, starts, stops = np.transpose(runs)
    chances = matches(X, rows, starts, stops, kinds)
    for k, held in zip(rows.tolist(), chances.tolist(), strict=True):
        kind, doubt = labels[k]
        if kind in ("sum", "mean") or (kind in kinds and found[k - 1]):
            limit = LIKELY if kind == "sum" or doubt < 1 else SURE / len(labels)
            found[k] |= held[kinds.index(kind)] < limit


def _unlabelled(X: list[Array], found: BoolArray) -> None:
    """Mark the rows that are the sum or mean of a run of rows just above or below them."""
    n = len(found)
    if len(X) < 2 or n > MOST_SEARCHED:
        return
    rows, start, stop = _sifted(np.array(X[-MOST_SIFTED:]), ~found)
    tries = 4 * n * min(n, LONGEST_RUN)
    chances = matches(X, rows, start, stop, ("sum", "mean"))
    found[rows[(chances < SURE / tries).any(axis=1)]] = True


def _sifted(Z: Array, sought: BoolArray) -> IntArray:
    """The rows, starts and stops that are worth a full comparison. Their number is bounded."""
    n = Z.shape[1]
    whole = (np.abs(Z) < HUGE).all(axis=0)
    Z = np.where(np.abs(Z) < HUGE, Z, 0)
    Z /= np.where((sd := Z.std(axis=1, keepdims=True)) > 0, sd, 1)
    center = Z.mean(axis=1, keepdims=True)
    # A row of zeros matches any run of zeros, and a row like its neighbors any run of those.
    apart = np.abs(np.diff(Z, prepend=np.inf, append=np.inf)).max(axis=0) > SIEVE
    rows = np.flatnonzero(sought & whole & Z.any(axis=0) & apart[1:] & apart[:-1])
    # Each row is first tried in the column where it is most unusual, which few runs can match.
    column = (np.abs(Z - center) * (Z != 0))[:, rows].argmax(axis=0)
    value = (Z - center)[column, rows, None].astype(np.float32)  # Single floats halve the time.
    origin = center[column].astype(np.float32)
    lengths = np.arange(LEAST_ROWS, LONGEST_RUN, dtype=np.float32)
    running = np.hstack([0 * center, Z.cumsum(axis=1)])
    padded = np.full((len(Z), n + 1 + 2 * LONGEST_RUN), np.nan, np.float32)
    padded[:, LONGEST_RUN:-LONGEST_RUN] = running - center * np.arange(n + 1)
    tried = []
    for way, edge in ((-1, rows), (1, rows + 1)):  # The run begins at `edge`, and goes that way.
        windows = sliding_window_view(way * padded[:, ::way], LONGEST_RUN, axis=1)
        place = edge + LONGEST_RUN if way > 0 else n - edge + LONGEST_RUN
        sums = windows[column, place, LEAST_ROWS:]
        sums -= windows[column, place, :1]
        for mean in (True, False):
            miss = sums / lengths if mean else np.add(sums, origin * (lengths - 1), out=sums)
            miss -= value
            hits = np.flatnonzero(np.abs(miss, out=miss) <= SIEVE)[: COVER * n]
            i, j = np.divmod(hits, len(lengths))
            size = j + LEAST_ROWS
            far = edge[i] + way * size
            tried.append(_near(Z, running, rows[i], edge[i], far, size**mean))
    row, start, stop, worst = map(np.concatenate, zip(*tried, strict=True))
    best = np.argsort(worst, kind="stable")
    best = best[(stop - start)[best].cumsum() <= COVER * n]
    return np.array([row[best], start[best], stop[best]])


def _near(
    Z: Array, running: Array, row: IntArray, edge: IntArray, far: IntArray, divisor: IntArray
) -> tuple[IntArray, IntArray, IntArray, Array]:
    """The runs whose sum over the divisor is near the row in every column, and their misses."""
    start = np.minimum(edge, far)
    stop = np.maximum(edge, far)
    worst = np.zeros(len(row))
    for z, total in zip(Z, running, strict=True):
        worst = np.maximum(worst, np.abs((total[stop] - total[start]) / divisor - z[row]))
        near = np.flatnonzero(worst <= SIEVE)
        row, start, stop, divisor = (x[near] for x in (row, start, stop, divisor))
        worst = worst[near]
    return row, start, stop, worst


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
    """The chance that an observation comes as near to each statistic. NaN if it is not near."""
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
    """The count, sum, mean and spread of each run, from running totals."""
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
