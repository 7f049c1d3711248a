"""Where the parts of an FCS file lie, and what its keywords say (FCS 3.1, sections 3.1 and 3.2).

A fault raises ValueError, with a few words on the cause.
"""

import os
import re
from dataclasses import dataclass
from typing import BinaryIO

from cgm.io.account import Account

HEADER = 58  # bytes
LARGEST_TEXT = 10_000_000  # bytes: a hundred times that of a spectral cytometer
_STANDARD = re.compile(r"\$(?:P\d+[A-Z]|PAR|TOT|MODE|BYTEORD|DATATYPE|NEXTDATA|(?:BEGIN|END)\w+)")


@dataclass
class DataSet:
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


def first_set(file: BinaryIO) -> DataSet:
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
    """A doubled delimiter stands for itself, but after a keyword it is taken for an empty value.

    The standard forbids empty values, and yet they are common, whereas keywords with a delimiter
    in them are not. Either way, the pairs that follow stay in step.
    """
    words = [_decode(word) for word in raw[1:].split(raw[:1])]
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


def _decode(word: bytes) -> str:
    try:
        return word.decode()
    except UnicodeDecodeError:  # Only FCS 3.1 prescribes UTF-8.
        return word.decode("latin-1")


def data_bytes(found: DataSet, needed: int, account: Account) -> range:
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
