"""The events of a flow cytometry file, by the standards FCS 2.0 to 3.2.

flowio 1.4 is not used, since it fails 35 of our 92 tests: it loses the stains after an empty value,
ignores $TOT, and silently gives wrong numbers where an offset is one byte off.

A fault raises ValueError with a few words on the cause, which `table` makes a message of.
"""

import math
import os
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cgm._base.aliases import Array
from cgm._base.checks import InputError, listing
from cgm.io.account import Account

MOST_VALUES = 100_000_000  # what the largest file holds in floats; 800 MB once read
MOST_CHANNELS = 10_000  # far more than any instrument has
BLOCK = 1 << 21  # bytes decoded at a time, which stay in the processor's cache
# By $PnN in small letters, without spaces and signs. HDR is Miltenyi's, and TLSW and TMSW, the
# halves of a long time, are Beckman Coulter's and Bio-Rad's.
_NO_VARIABLES = {
    "they give the time of each event": re.compile(
        r"time(?:stamp|step|[lm]sw|[ahw]|lin)?\d*(?:[mµu]?s|sec|seconds|min|ticks)?|hdrt|t[lm]sw"
    ),
    "they count the events": re.compile(
        r"(?:event|cell)s?(?:#|count|counter|number|num|no|nr|id|index)|events?|index|hdr[cs]e"
    ),
    "they give the volume taken up so far": re.compile("hdrv"),
}
_MATRICES = ("$SPILLOVER", "SPILLOVER", "$SPILL", "SPILL", "$COMP", "COMP")
_WIDTHS = {"I": range(8, 65, 8), "F": (32,), "D": (64,), "A": range(8, 257, 8)}  # in bits
_LOGARITHMIC = "Stored as logarithms, and made linear by $PnE"
_AMPLIFIED = "Divided by the gain $PnG"
_OVERRULED = "Taken as linear in spite of $PnE, as the standard allows floats no other scale"

HEADER = 58  # bytes
LARGEST_TEXT = 10_000_000  # bytes: a hundred times that of a spectral cytometer
_STANDARD = re.compile(r"\$(?:P\d+[A-Z]|PAR|TOT|MODE|BYTEORD|DATATYPE|NEXTDATA|(?:BEGIN|END)\w+)")


@dataclass
class DataSet:
    """Where the parts of a data set lie, and what its keywords say (FCS 3.1, 3.1 and 3.2)."""

    version: str
    keywords: dict[str, str]  # in capitals, as their case does not count; none has an empty value
    claims: list[range]  # the bytes of DATA, by the HEADER and by the TEXT
    text: range
    size: int  # of the file

    def integer(self, keyword: str, default: int | None = None) -> int:
        value = self.keywords.get(keyword)
        if value is None and default is not None:
            return default
        if value is None or not re.fullmatch(r"\+?[0-9]{1,20}(?:\.0*)?", value):
            raise ValueError(f"its keyword {keyword} is missing, or not a whole number")
        return int(value.partition(".")[0])


@dataclass
class _Channel:
    n: int
    name: str  # $PnN
    stain: str  # $PnS
    type: str  # I, F, D or A: whole numbers, floats, doubles or digits
    width: int  # in bytes


def table(path: Path, account: Account) -> tuple[pd.DataFrame, dict[str, str]]:
    """Every channel on a linear scale, and for each that is no variable, the reason."""
    try:
        with path.open("rb") as file, np.errstate(all="ignore"):
            found = _first_set(file)
            channels = _channels(found)
            values = _values(file, found, channels, account)
            names = _names(channels)
            _linearize(values, found, channels, names, account)
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"Cannot read the file as FCS ({error}). Export it again, as FCS 3.1 or CSV."
        ) from None
    account.format = f"FCS {found.version}"
    if found.keywords.get("$NEXTDATA", "").strip("0"):
        account.assume(
            "The file holds several data sets, and the first was read. For another, export it "
            "as a file of its own."
        )
    if _has_spillover(found.keywords):
        account.assume(
            "The file's spillover matrix is not applied. Compensate first if you need it."
        )
    reasons = {name: _reason(channel) for name, channel in zip(names, channels, strict=True)}
    frame = pd.DataFrame(values.T, columns=names, copy=False)
    return frame, {name: reason for name, reason in reasons.items() if reason}


def _channels(found: DataSet) -> list[_Channel]:
    """The channels, as the keywords describe them."""
    words = found.keywords
    if words.get("$MODE", "L").upper() != "L":
        raise InputError("The FCS file holds histograms, and not events. Export it in list mode.")
    count = found.integer("$PAR")
    if not 0 < count <= MOST_CHANNELS:
        raise ValueError(f"it claims {count} channels")
    channels = []
    for n in range(1, count + 1):
        kind = words.get(f"$P{n}DATATYPE", words.get("$DATATYPE", "")).upper()  # FCS 3.2
        if kind not in _WIDTHS:
            raise ValueError("its $DATATYPE is none of I, F, D and A")
        if words.get(f"$P{n}B") == "*":
            raise ValueError("its events are free text, which FCS 3.1 deprecates")
        bits = found.integer(f"$P{n}B") * (8 if kind == "A" else 1)
        if bits not in _WIDTHS[kind]:
            raise ValueError(f"channel {n} has {bits} bits, which is not read for the type {kind}")
        name = words.get(f"$P{n}N", f"P{n}")
        channels.append(_Channel(n, name, words.get(f"$P{n}S", ""), kind, bits // 8))
    return channels


def _names(channels: list[_Channel]) -> list[str]:
    """A distinct name for each channel: its stain, where the stains tell the channels apart."""
    stains = Counter(channel.stain for channel in channels)
    names = [one.stain if one.stain and stains[one.stain] == 1 else one.name for one in channels]
    taken = Counter(names)
    names = [
        name if taken[name] == 1 else one.name for name, one in zip(names, channels, strict=True)
    ]
    taken = Counter(names)
    return [name if taken[name] == 1 else f"{name} (P{n})" for n, name in enumerate(names, 1)]


def _reason(channel: _Channel) -> str | None:
    """Why the channel is no variable, if it is none."""
    names = [channel.name]
    if re.match(r"(?i)time\s*(?:\(|$)", channel.stain):  # for a channel that is only "P8"
        names.append("time")
    for name in names:
        plain = re.sub(r"\(.*|[^\w#]|_", "", name.lower())
        for reason, pattern in _NO_VARIABLES.items():
            if pattern.fullmatch(plain):
                return reason
    return None


def _events(found: DataSet, width: int, account: Account) -> tuple[int, int]:
    """The first byte of the events, and their number."""
    total = found.integer("$TOT", 0)  # optional in FCS 2.0
    if not total and not any(len(claim[: width + 1]) >= max(width, 2) for claim in found.claims):
        raise InputError("The FCS file holds no events. Give another.")
    place = _data_bytes(found, total * width, account)
    room = (len(place) + (width > 2)) // width  # The end is often off by one.
    count = min(total, room) or room
    if place.start + count * width > found.size:
        raise ValueError("it is cut short")
    if count != total and (len(place) + 1) % width > 2:
        raise ValueError("its data do not fit its number of events and channels")
    if room != total and "$TOT" in found.keywords:
        account.assume(
            f"The file claims {total} events ($TOT), but has room for {room}. The first {count} "
            "were read."
        )
    elif abs(len(place) - count * width) == 1:
        account.assume("The end of the data is given one byte off, a common slip.", tell=False)
    return place.start, count


def _values(file: BinaryIO, found: DataSet, channels: list[_Channel], account: Account) -> Array:
    """The numbers as they are stored, with a row for each channel."""
    width = sum(channel.width for channel in channels)
    start, count = _events(found, width, account)
    if count * len(channels) > MOST_VALUES:
        raise InputError(
            f"The file has {count:,} events of {len(channels)} channels, and the limit is "
            f"{MOST_VALUES:,} values. Export fewer events."
        )
    orders = [_order(found, channel) for channel in channels]
    values = np.empty((len(channels), count))
    step = BLOCK // width + 1
    file.seek(start)
    for first in range(0, count, step):
        block = np.frombuffer(file.read(min(step, count - first) * width), np.uint8)
        events = block.reshape(-1, width)
        offset = 0
        for row, channel, order in zip(values, channels, orders, strict=True):
            row[first : first + step] = _decode(events[:, offset + order], channel, found)
            offset += channel.width
    return values


def _order(found: DataSet, channel: _Channel) -> NDArray[np.intp]:
    """The places of a value's bytes, from the least significant."""
    places = np.arange(channel.width)
    if channel.type == "A" or channel.width == 1:
        return places
    order = re.findall(r"\d", found.keywords.get("$BYTEORD", ""))
    if len(set(order)) > 1 and order == sorted(order):
        return places
    if len(set(order)) > 1 and order == sorted(order, reverse=True):
        return places[::-1]
    if sorted(order) == list("1234") and channel.width in (2, 4):  # FCS 3.0 allows 3,4,1,2.
        return np.argsort(order[: channel.width])
    raise ValueError("its $BYTEORD is missing, or not known")


def _decode(raw: NDArray[np.uint8], channel: _Channel, found: DataSet) -> NDArray[np.number]:
    """A channel's numbers, from its bytes in little-endian order."""
    if channel.type == "A":
        return np.ascontiguousarray(raw).view(f"S{channel.width}")[:, 0].astype(float)
    if channel.type != "I":
        return np.ascontiguousarray(raw).view(f"<f{channel.width}")[:, 0]
    padded = np.zeros((len(raw), 8), np.uint8)
    padded[:, : channel.width] = raw
    # The bits above the range, rounded up to a power of 2, are not part of the value.
    (limit,) = _numbers(found, f"$P{channel.n}R", "0")
    bits = min((math.ceil(limit) - 1).bit_length(), 64) if limit > 1 else 64
    return padded.view("<u8")[:, 0] & np.uint64((1 << bits) - 1)


def _numbers(found: DataSet, keyword: str, default: str) -> list[float]:
    """The numbers in a keyword's value, as many as the default has."""
    value = found.keywords.get(keyword, default)
    words = value.split(",") if "," in default else [value.replace(",", ".")]
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        numbers = []
    if len(numbers) == 4:  # written with decimal commas
        numbers = [float(".".join(words[:2])), float(".".join(words[2:]))]
    if "," in default and len(numbers) == 1:
        numbers.append(0)
    if len(numbers) != default.count(",") + 1 or not all(0 <= x < math.inf for x in numbers):
        raise ValueError(f"its keyword {keyword} has the value {value[:20]!r}")
    return numbers


def _linearize(
    values: Array, found: DataSet, channels: list[_Channel], names: list[str], account: Account
) -> None:
    """Undo the amplifier in place: a logarithmic one by $PnE, or else a linear one by $PnG."""
    done: dict[str, list[str]] = {}
    for x, channel, name in zip(values, channels, names, strict=True):
        if _reason(channel):
            if channel.name.lower() == "time":
                with suppress(ValueError):  # It is seldom wanted, and so no cause for a refusal.
                    x *= _numbers(found, "$TIMESTEP", "1")[0]
            continue
        decades, least = _numbers(found, f"$P{channel.n}E", "0,0")
        (gain,) = _numbers(found, f"$P{channel.n}G", "1")
        if decades and channel.type in "IA":
            (limit,) = _numbers(found, f"$P{channel.n}R", "0")
            if not limit:
                raise ValueError(f"the logarithmic channel {name} has no range")
            x[:] = 10 ** (decades * x / limit) * (least or 1)  # FCS 3.1 reads "4,0" as "4,1".
            done.setdefault(_LOGARITHMIC, []).append(name)
            continue
        if decades:
            done.setdefault(_OVERRULED, []).append(name)
        if gain not in (0, 1):
            x /= gain
            done.setdefault(_AMPLIFIED, []).append(name)
    for text, which in done.items():
        account.assume(f"{text}: {listing(which)}.", tell=text == _OVERRULED, columns=which)


def _has_spillover(keywords: dict[str, str]) -> bool:
    """Whether any maker's keyword has one channel spill into another."""
    for keyword, value in keywords.items():
        pair = re.fullmatch(r"\$?DFC(\d+)TO(\d+)", keyword)  # FCS 2.0: a percentage for each pair
        if pair and pair[1] != pair[2] and not _is_zero(value):
            return True
        if keyword in _MATRICES and not _is_diagonal(value):
            return True
    return False


def _is_diagonal(matrix: str) -> bool:
    """Whether a matrix, written as its order n, perhaps n names, and n² entries, is diagonal."""
    first, *words = matrix.rstrip(",").split(",")
    if not re.fullmatch(r"\d{1,5}", first.strip()):
        return not words
    n = int(first)
    entries = words[len(words) - n * n :]
    return len(words) >= n * n and all(_is_zero(x) for k, x in enumerate(entries) if k % (n + 1))


def _is_zero(word: str) -> bool:
    return not word.lower().partition("e")[0].strip(" +-0.,")


def _first_set(file: BinaryIO) -> DataSet:
    """Read the HEADER and the TEXT of the file's first data set."""
    size = file.seek(0, os.SEEK_END)
    header = _read(file, range(HEADER)).decode("latin-1")
    fields = [header[k : k + 8].strip() or "0" for k in (10, 18, 26, 34)]
    if not all(field.isdecimal() for field in fields[:2]):
        raise ValueError("its header is damaged")
    first, last, begin, end = (int(field) if field.isdecimal() else 0 for field in fields)
    if last > size:
        raise ValueError("it is cut short")
    if not HEADER <= first < last < first + LARGEST_TEXT:
        raise ValueError("its header is damaged")
    raw = _read(file, range(first, last + 1))
    delimiter = raw[:1]
    closed = raw.endswith(delimiter) and not raw.endswith(2 * delimiter)
    if begin == last and not closed:  # The end was given as the byte after the last.
        raw = raw[:-1]
    elif begin == last + 2 and not closed and file.read(1) == delimiter:  # or as the one before
        raw += delimiter
    text = range(first, first + len(raw))
    found = DataSet(header[3:6], _pairs(raw), [range(begin, end + 1)], text, size)
    if (found.keywords.get("$BEGINDATA", "") + found.keywords.get("$ENDDATA", "")).isdecimal():
        found.claims.append(range(found.integer("$BEGINDATA", 0), found.integer("$ENDDATA", 0) + 1))
    more = [found.keywords.get(keyword, "") for keyword in ("$BEGINSTEXT", "$ENDSTEXT")]
    if all(offset.isdecimal() for offset in more) and 0 < int(more[0]) < int(more[1]) <= size:
        extra = _read(file, range(int(more[0]), int(more[1]) + 1)[:LARGEST_TEXT])
        if extra[:1] == delimiter:  # Some makers keep other things than keywords there.
            found.keywords = _pairs(extra) | found.keywords
    return found


def _read(file: BinaryIO, place: range) -> bytes:
    file.seek(place.start)
    return file.read(len(place))


def _pairs(raw: bytes) -> dict[str, str]:
    """The keywords of a TEXT segment, with their values.

    A doubled delimiter stands for itself, but after a keyword it is taken for an empty value. The
    standard forbids empty values, and yet they are common, whereas keywords with a delimiter in
    them are not. Either way, the pairs that follow stay in step.
    """
    words = [_word(word) for word in raw[1:].split(raw[:1])]
    delimiter = chr(raw[0])
    values: dict[str, list[str]] = {}
    parts: list[str] = []  # of the latest value
    k = 0
    while k + 1 < len(words):
        word, after = words[k : k + 2]
        if _STANDARD.fullmatch(after):  # A delimiter was not doubled, or a value was left out.
            if word and not word.startswith("$"):
                parts.append(word)
            k += 1
            continue
        if word:
            parts = values[word.strip().upper()] = []
        if word or k + 2 < len(words):
            parts.append(after)
        k += 2
    pairs = (
        (keyword, delimiter.join(parts).strip(" \0\t\r\n")) for keyword, parts in values.items()
    )
    return {keyword: value for keyword, value in pairs if value}


def _word(word: bytes) -> str:
    try:
        return word.decode()
    except UnicodeDecodeError:  # Only FCS 3.1 prescribes UTF-8.
        return word.decode("latin-1")


def _data_bytes(found: DataSet, needed: int, account: Account) -> range:
    """The DATA segment. Where the HEADER and the TEXT differ, `needed` bytes decide."""
    # The HEADER has zeros for a segment that ends past 99,999,999.
    claims = [claim for claim in found.claims if claim.start >= HEADER and claim.stop < 1 << 62]
    claims = [claim or range(claim.start, claim.start + needed) for claim in claims]
    claims = [_mended(claim, found, needed) for claim in claims]
    claims = [claim for claim in claims if claim.start not in found.text]
    if not claims:
        raise ValueError("it does not say where its events are")

    def fault(claim: range) -> tuple[bool, int]:
        return claim.start + min(needed, len(claim)) > found.size, abs(len(claim) - needed)

    best, *others = sorted(claims, key=fault)
    for other in others:
        unsure = fault(other) == fault(best) or fault(best)[1] > 1
        if other.start != best.start and unsure:
            raise ValueError(
                f"its header and its keywords disagree on where the events begin: at byte "
                f"{claims[0].start} or {claims[1].start}"
            )
        if other != best:
            account.assume(
                "The header and the keywords disagree on where the events lie. They were read "
                "from the place that fits $TOT.",
                tell=other.start != best.start,
            )
    return best


def _mended(claim: range, found: DataSet, needed: int) -> range:
    """Mend a start that is one byte off, which shows where the DATA follow the TEXT at once."""
    if claim.start == found.text[-1]:
        return claim[1:]
    if claim.start == found.text.stop + 1 and len(claim) == needed - 1:
        if claim.stop == found.size:
            return range(found.text.stop, claim.stop)
        if len(set(found.claims)) == 1:
            raise ValueError("its data lack a byte, which could be the first or the last")
    return claim
