"""The streams of an OLE compound file ([MS-CFB]), which is what an xls workbook is."""

import struct
from collections.abc import Sequence

MAGIC = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_NO_SECTOR = 0xFFFFFFFA  # From here on, a link ends its chain or marks a free sector.
_SMALL = 4096  # Shorter streams share one stream, in sectors of 64 bytes.
_ENTRY = struct.Struct("<64sHB49xII4x")  # name, its length, type, first sector, size
_STREAM = 2


class Compound:
    """A damaged file raises ValueError, IndexError or struct.error."""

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
    found = bytearray()
    while k < _NO_SECTOR:
        found += _sector(body, k, size)
        if len(found) > len(body):
            raise ValueError("its sectors form a loop")
        k = links[k]
    return bytes(found)
