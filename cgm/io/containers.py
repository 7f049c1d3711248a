"""The parts of a workbook, which is a zip archive of XML or an OLE compound file ([MS-CFB]).

olefile 0.47 is not used, since it does not notice sectors that form a loop: a damaged file of 6 kB
took it 17 seconds, and another over 1.4 GB.
"""

import html
import io
import posixpath
import re
import struct
from collections.abc import Iterator, Sequence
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

OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_NO_SECTOR = 0xFFFFFFFA  # From here on, a link ends its chain or marks a free sector.
_SMALL = 4096  # Shorter streams share one stream, in sectors of 64 bytes.
_ENTRY = struct.Struct("<64sHB49xII4x")  # name, its length, type, first sector, size
_STREAM = 2


def unpacked_size(archive: ZipFile, packed: int) -> int:
    """The archive's size once unpacked, which must be within the limit.

    The headers suffice: Python unpacks no more than they say, and calamine runs under a limit.
    """
    size = sum(part.file_size for part in archive.infolist())
    limit = min(MOST_UNPACKED, max(ALWAYS_UNPACKED, MOST_RATIO * packed))
    if size > limit:
        raise InputError(
            f"The workbook unpacks to {size / 1e6:.0f} MB, and the limit for a file of its size "
            f"is {limit / 1e6:.0f} MB. Save the sheet as CSV."
        )
    return size


def parts(archive: ZipFile) -> dict[str, str]:
    """The name of each part, by a key in small letters and forward slashes, as writers differ."""
    return {name.replace("\\", "/").lower(): name for name in archive.namelist()}


def main_part(archive: ZipFile) -> str | None:
    """The name, among `parts`, of the one that lists the sheets."""
    found = parts(archive)
    if "content.xml" in found and "mimetype" in found:
        with archive.open(found["mimetype"]) as file:
            return "content.xml" if b"opendocument.spreadsheet" in file.read(100) else None
    return next((name for name in found if re.fullmatch(r"(\w+/)?workbook\.(xml|bin)", name)), None)


def attributes(tag: bytes) -> dict[str, str]:
    """The attributes of an XML tag, by their names without a prefix."""
    pairs = _ATTRIBUTE.findall(tag)
    return {
        key.decode(): html.unescape(value[1:-1].decode(errors="replace")) for key, value in pairs
    }


def elements(xml: bytes, name: bytes) -> Iterator[dict[str, str]]:
    """The attributes of each element of this name."""
    return (attributes(tag[0]) for tag in re.finditer(rb"<(?:\w+:)?" + name + rb"\s[^<]*", xml))


def read_part(archive: ZipFile, name: str) -> bytes:
    """The bytes of a part that only describes the others, and so is not large."""
    with archive.open(parts(archive)[name]) as file:
        return file.read(LARGEST_LIST)


def open_sheets(archive: ZipFile, main: str, links: list[str]) -> Iterator[IO[bytes]]:
    """The part that each link names (ECMA-376 part 2, relationships)."""
    folder, name = posixpath.split(main)
    xml = read_part(archive, posixpath.join(folder, "_rels", f"{name}.rels"))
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


class Compound:
    """The streams of an OLE compound file. Damage raises ValueError, IndexError or struct.error."""

    def __init__(self, data: bytes) -> None:
        shift, directory, small_links, more = struct.unpack_from("<H16xI8xI4xI", data, 30)
        if shift not in (9, 12):
            raise ValueError("its header is damaged")
        self.size = 1 << shift
        self.body = memoryview(data)[self.size :]
        places = list(struct.unpack_from("<109I", data, 76))
        sectors = len(self.body) // self.size + 1
        while more < _NO_SECTOR and len(places) < sectors:
            *found, more = _links(_sector(self.body, more, self.size))
            places += found
        used = [k for k in places[:sectors] if k < _NO_SECTOR]
        self.links = _links(b"".join(_sector(self.body, k, self.size) for k in used))
        self.small_links = small_links
        entries = list(_ENTRY.iter_unpack(self._large(directory)))
        self.shared = entries[0][3]
        self.streams: dict[str, tuple[int, int]] = {}
        for name, length, kind, first, size in entries:
            if kind == _STREAM:
                key = name[: max(length - 2, 0)].decode("utf-16-le", "replace").lower()
                self.streams.setdefault(key, (first, size))

    def read(self, name: str) -> bytes:
        first, size = self.streams[name]
        if size >= _SMALL:
            return self._large(first)[:size]
        links = _links(self._large(self.small_links))
        return _chain(memoryview(self._large(self.shared)), links, first, 64)[:size]

    def _large(self, first: int) -> bytes:
        return _chain(self.body, self.links, first, self.size)


def _links(data: bytes | memoryview) -> Sequence[int]:
    return memoryview(data).cast("I")


def _sector(body: memoryview, k: int, size: int) -> memoryview:
    if k * size >= len(body):
        raise ValueError("it is cut short")
    return body[k * size : (k + 1) * size]


def _chain(body: memoryview, links: Sequence[int], k: int, size: int) -> bytes:
    """The bytes of the linked sectors, from sector k on."""
    found = bytearray()
    while k < _NO_SECTOR:
        found += _sector(body, k, size)
        if len(found) > len(body):
            raise ValueError("its sectors form a loop")
        k = links[k]
    return bytes(found)
