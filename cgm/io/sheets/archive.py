"""The parts of a workbook that is a zip archive, and the attributes of their XML."""

import html
import io
import posixpath
import re
from collections.abc import Iterator
from typing import IO
from zipfile import ZipFile

from cgm._base.checks import InputError

MOST_UNPACKED = 1000e6  # bytes: what the largest workbook that is allowed unpacks to
# Real sheets shrink up to about 100 times. More than this is refused, unless it is small anyway.
MOST_RATIO = 200
ALWAYS_UNPACKED = 20e6
LARGEST_LIST = 20_000_000  # bytes read of a list of sheets, which comes early in its part
MOST_SHEETS = 10_000  # far more than a spreadsheet program can handle
_ATTRIBUTE = re.compile(rb"""\s(?:[\w.-]+:)?([\w.-]+)\s*=\s*("[^"]*+"|'[^']*+')""")


def unpacked_size(archive: ZipFile, packed: int) -> int:
    """By the headers. Python unpacks no more than they say, and calamine runs under a limit."""
    size = sum(part.file_size for part in archive.infolist())
    limit = min(MOST_UNPACKED, max(ALWAYS_UNPACKED, MOST_RATIO * packed))
    if size > limit:
        raise InputError(
            f"The workbook unpacks to {size / 1e6:.0f} MB, and the limit for a file of its size "
            f"is {limit / 1e6:.0f} MB. Save the sheet as CSV."
        )
    return size


def parts(archive: ZipFile) -> dict[str, str]:
    """Writers differ in case and in slashes, so the keys have small letters and forward ones."""
    return {name.replace("\\", "/").lower(): name for name in archive.namelist()}


def main_part(archive: ZipFile) -> str | None:
    """The name, among `parts`, of the one that lists the sheets."""
    found = parts(archive)
    if "content.xml" in found and "mimetype" in found:
        with archive.open(found["mimetype"]) as file:
            return "content.xml" if b"opendocument.spreadsheet" in file.read(100) else None
    return next((name for name in found if re.fullmatch(r"(\w+/)?workbook\.(xml|bin)", name)), None)


def attributes(tag: bytes) -> dict[str, str]:
    """By their names without a prefix."""
    pairs = _ATTRIBUTE.findall(tag)
    return {
        key.decode(): html.unescape(value[1:-1].decode(errors="replace")) for key, value in pairs
    }


def elements(xml: bytes, name: bytes) -> Iterator[dict[str, str]]:
    return (attributes(tag[0]) for tag in re.finditer(rb"<(?:\w+:)?" + name + rb"\s[^<]*", xml))


def read(archive: ZipFile, name: str) -> bytes:
    """A part that only describes the others, and so is not large."""
    with archive.open(parts(archive)[name]) as file:
        return file.read(LARGEST_LIST)


def open_sheets(archive: ZipFile, main: str, links: list[str]) -> Iterator[IO[bytes]]:
    """The part that each link names (ECMA-376 part 2, relationships)."""
    folder, name = posixpath.split(main)
    xml = read(archive, posixpath.join(folder, "_rels", f"{name}.rels"))
    targets = {link["Id"]: link["Target"] for link in elements(xml, b"Relationship")}
    found = parts(archive)
    seen = set()
    for link in links:
        target = posixpath.normpath(posixpath.join(folder, targets.get(link, ""))).lstrip("/")
        options = (target.lower(), targets.get(link, "").lower())
        part = next((found[option] for option in options if option in found), None)
        if part in seen:
            raise ValueError("two sheets share their cells")
        if part is None:  # as for a module of macros
            yield io.BytesIO()
            continue
        seen.add(part)
        with archive.open(part) as file:
            yield file
