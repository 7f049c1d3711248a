"""From a path, a pipe or an open file to a plain file of a known kind.

The bytes decide the kind, whatever the file's name says.
"""

import gzip
import hashlib
import io
import re
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, Literal
from zipfile import ZipFile

from cgm._base.checks import InputError
from cgm.io import containers
from cgm.io.account import Account

STANDARD_INPUT = "-"
GZIP = b"\x1f\x8b\x08"
CHUNK = 1 << 20  # bytes

Kind = Literal["text", "workbook", "fcs", "spss", "stata", "sas"]
LARGEST = {"text": 1000, "workbook": 100, "fcs": 400, "spss": 500, "stata": 500, "sas": 500}  # MB
HEAD = 4096  # bytes that are looked at

# Each pattern takes in enough of the format that no table's first line could match it.
_READABLE: dict[Kind, bytes] = {
    "fcs": rb"FCS\d\.\d {4}(?=[ \d]{16}) *\d",
    "spss": rb"\$FL[23](?:@\(#\)|.{60}(?:[\x02\x03]\0\0\0|\0\0\0[\x02\x03]))|.{0,210}SPSS PORT FILE"
    rb".{0,600}S\s*P\s*S\s*S\s*P\s*O\s*R\s*T",
    "stata": rb"<stata_dta><header>|[\x66-\x73][\0-\x02]\x01\0",
    "sas": rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB(?:RARY|V8  ) HEADER RECORD",
}
_OWN_PROGRAM = "Open it in the program that made it, and export the table as CSV"
_SPREADSHEET = "Open it in Excel or LibreOffice, and save it as xlsx or CSV"
_SMALLER = "Give a sample of its rows, or its covariance matrix with --n"
_UNPACK = "Unpack it, and give the table inside"
_NO_TABLE = "Copy the table into a spreadsheet, and save that as CSV"
_FROM_PICKLE = "If you trust it, load it in Python, and export the table as CSV"
_FROM_R = 'In R, load it with readRDS() or load(), and use write.csv(x, "data.csv")'


@contextmanager
def opened(source: Any, account: Account) -> Iterator[Path]:
    """The contents as a regular file, unpacked. The account gets their name and checksum."""
    try:
        with tempfile.TemporaryDirectory(prefix="cgm-") as folder:
            path = _saved(source, Path(folder, "given"), account)
            with path.open("rb") as file:
                account.packed = file.read(len(GZIP)) == GZIP
            yield _unpacked(path, Path(folder, "unpacked")) if account.packed else path
            with path.open("rb") as file:
                account.sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(
            f"Cannot open {account.source}: {error.strerror or error}. Check the path."
        ) from None


def _saved(source: Any, copy: Path, account: Account) -> Path:
    if isinstance(source, str) and source == STANDARD_INPUT:
        account.source = "standard input"
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Pipe a table, or give a path.")
        return _copy(getattr(sys.stdin, "buffer", sys.stdin), copy)
    if isinstance(source, io.IOBase) and source.readable():
        account.source = "the open file"
        return _copy(source, copy)
    if not isinstance(source, str | PathLike):
        raise InputError(
            f"Cannot read a {type(source).__name__}. Give a path or a DataFrame. For an array, "
            "use cgm.Data.from_samples."
        )
    path = Path(source)
    account.source = str(path)
    if path.is_fifo():  # as in `cgm check <(command)`
        with path.open("rb") as pipe:
            return _copy(pipe, copy)
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a regular file. Give the path of a saved table.")
    return path


def _unpacked(path: Path, copy: Path) -> Path:
    try:
        with gzip.open(path) as file:
            return _copy(file, copy)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"Cannot read the gzip file ({error}). Copy or pack it again.") from None


def _copy(stream: Any, copy: Path) -> Path:
    most = max(LARGEST.values())
    with copy.open("wb") as file:
        while chunk := stream.read(CHUNK):
            file.write(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
            if file.tell() > most * 1e6:
                raise InputError(
                    f"The input, once unpacked, passes the limit of {most} MB. {_SMALLER}."
                )
    return copy


def _pandas(reader: str) -> str:
    return f'Export a CSV in Python: pandas.{reader}.to_csv("data.csv", index=False)'


# Formats that are not text: the pattern, the name, and the remedy.
_BINARY = [
    (rb"PAR[1E]", "a Parquet file", _pandas("read_parquet(path)")),
    (rb"ARROW1|FEA1|\xff{4}..\0\0", "a Feather or Arrow file", _pandas("read_feather(path)")),
    (rb"ORC", "an ORC file", _pandas("read_orc(path)")),
    (rb"Obj\x01", "an Avro file", _OWN_PROGRAM),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", 'In MATLAB, use writematrix(X, "data.csv")'),
    (
        rb"(?:.{512}|.{1024}|.{2048})?\x89HDF\r\n",
        "an HDF5 file (such as h5ad, loom or NetCDF-4)",
        'Export a CSV in Python, such as by anndata.read_h5ad(path).to_df().to_csv("data.csv")',
    ),
    (
        rb"CDF[\x01\x02\x05]",
        "a NetCDF file",
        'Export a CSV in Python: xarray.open_dataset(path).to_dataframe().to_csv("data.csv")',
    ),
    (
        rb"\x93NUMPY",
        "a NumPy npy file",
        'Export a CSV in Python: numpy.savetxt("data.csv", numpy.load(path), delimiter=",")',
    ),
    (
        rb"\x80[\x02-\x05]",
        "a Python pickle, which could run code if loaded",
        _FROM_PICKLE,
    ),
    (rb"RD[XB][23]\n|[XB]\n\0{0,3}[\x02\x03]\0", "an R data file (RData or rds)", _FROM_R),
    (
        rb"SQLite format 3\0",
        "an SQLite database",
        'Export a CSV: sqlite3 -header -csv FILE "select * from TABLE" > data.csv',
    ),
    (rb".{8}DUCK", "a DuckDB database", "Export a CSV with COPY table TO 'data.csv'"),
    (rb"\0\x01\0\0Standard (?:Jet|ACE) DB", "an Access database", _OWN_PROGRAM),
    (rb"[\x03\x30\x83\x8b].[\x01-\x0c][\x01-\x1f].{8}\0\0", "a dBase file", _SPREADSHEET),
    (rb"\xff\xff\0\0[\x01-\x20]\0\0\0|\0\0\xff\xff\0\0\0", "a JMP table", _OWN_PROGRAM),
    (rb"MTB\d*", "a Minitab file", _OWN_PROGRAM),
    (rb"PCFFGRA", "a GraphPad Prism file", _OWN_PROGRAM),
    (rb"\x09[\0\x02\x04\x08][\x04\x06\x08\x10]\0", "a worksheet of Excel 4 or older", _SPREADSHEET),
    (rb".{8}ENCRYPTED", "an encrypted SPSS file", "Save it without a password, or as CSV"),
    (rb"BZh[1-9]1AY&SY", "compressed with bzip2", f"{_UNPACK}, unless it is R data. {_FROM_R}"),
    (rb"\xfd7zXZ\0", "compressed with xz", f"{_UNPACK}, unless it is R data. {_FROM_R}"),
    (rb"\x28\xb5\x2f\xfd", "compressed with zstd", _UNPACK),
    (rb"\x04\x22\x4d\x18", "compressed with lz4", _UNPACK),
    (rb"\x1f\x8b\x08", "compressed with gzip", _UNPACK),
    (rb"7z\xbc\xaf\x27\x1c", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a rar archive", _UNPACK),
    (rb".{257}ustar", "a tar archive", _UNPACK),
    (rb"\x89PNG\r\n", "a PNG image", _NO_TABLE),
    (rb"\xff\xd8\xff", "a JPEG image", _NO_TABLE),
    (rb"GIF8[79]a", "a GIF image", _NO_TABLE),
    (rb"II[*+]\0|MM\0[*+]", "a TIFF image", _NO_TABLE),
    (rb"BM.{4}\0{4}", "a BMP image", _NO_TABLE),
    (rb"RIFF.{4}WEBP", "a WebP image", _NO_TABLE),
]
# Formats that are text, but no table. They may follow a byte order mark and blank lines.
_TEXTUAL = [
    (rb"%PDF-\d\.\d", "a PDF document", _NO_TABLE),
    (rb"\{\\rtf\d", "an RTF document", _NO_TABLE),
    (rb"version https://git-lfs", "a Git LFS pointer, and not the data", "Run git lfs pull"),
    (rb"RDA[23]\r?\n|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n", "an R data file", _FROM_R),
    (rb"ccopy_reg\n_reconstructor\n|\([dl]p\d\n", "a Python pickle", _FROM_PICKLE),
    (rb"%%MatrixMarket ", "a Matrix Market file", "Load it with scipy.io.mmread, and save a CSV"),
    (rb"ID;P[^\n]*\n[A-Z];[A-Z]", "a SYLK spreadsheet", _SPREADSHEET),
    (rb"TABLE\r?\n0,1\r?\n", "a DIF spreadsheet", _SPREADSHEET),
    (rb"\*\*COMPRESSED\*\* \*\*", "a SAS CPORT file", "In SAS, use PROC CIMPORT and PROC EXPORT"),
    (rb"<\?xml\s.*<GraphPadPrismFile", "a GraphPad Prism file", _OWN_PROGRAM),
    (rb"<\?xml\s.*<Workspace\s", "a FlowJo workspace", "Give one of its FCS files"),
    (rb"<\?xml\s.*office:(?:spreadsheet|document)", "a spreadsheet in XML", _SPREADSHEET),
    (
        rb"(?i:(?:<\?xml\s.*)?<(?:!doctype html|html[\s>]|(?:table|head|body|meta|div|style)"
        rb"(?:\s+[\w-]+=[^<>]*)?>\s*<)|MIME-Version: )",
        "HTML (a web page, whatever its name says)",
        f"If it shows your table: {_SPREADSHEET}. If not, download the file again",
    ),
    (rb"<\?xml\s|<!--|<([\w:]+)(?:\s[^<>]*)?>\s*<[\w:]+[\s>].*</", "XML", _SPREADSHEET),
    (
        rb'(?:\[\s*)*+\{\s*"[^"\n]*"\s*:|\[\s*\[\s*(?:"|[-\d.e]+\s*,)',
        "JSON",
        _pandas("read_json(path)") + " (with lines=True if it has a record a line)",
    ),
]
# Containers, by the name of a member or a stream.
_MEMBERS = [
    (r"word/document\.xml|worddocument", "a Word document", _NO_TABLE),
    (r"ppt/presentation\.xml|powerpoint document", "a PowerPoint file", _NO_TABLE),
    (r"encryptedpackage", "an encrypted workbook", "Save it without a password, or as CSV"),
    (
        r"index/.*\.iwa|index\.zip",
        "an Apple Numbers file",
        "In Numbers, use File > Export To > CSV",
    ),
    (r"xdata\.json|.*jasp.*\.json|internal\.sqlite", "a jamovi or JASP file", _OWN_PROGRAM),
    (r"data/(?:sheets|tables)/.*", "a GraphPad Prism file", _OWN_PROGRAM),
    (r"/?(?:project|sheet)_metadata.*\.json", "a Minitab file", _OWN_PROGRAM),
    (r"outputviewer\d+.*\.xml", "SPSS output, and not data", "Give the sav file"),
    (r"content\.xml", "an OpenDocument file, but no spreadsheet", _NO_TABLE),
    (
        r"[^/]*\.npy",
        "a NumPy npz file",
        'Export a CSV in Python: numpy.savetxt("data.csv", numpy.load(path)[NAME], delimiter=",")',
    ),
]
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x19\x1c-\x1e]")  # not in text, unless it is UTF-16 or UTF-32
_ZIP = (b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08")


def file_kind(path: Path) -> Kind:
    """Which reader the file needs. One that is too large, or of a foreign format, is refused."""
    with path.open("rb") as file:
        head = file.read(HEAD)
    found = next((name for name, mark in _READABLE.items() if re.match(mark, head, re.S)), None)
    if found is None and head.startswith((*_ZIP, containers.OLE)):
        _check_size(path, "workbook")
        _check_container(path, head)
        return "workbook"
    if found is None:
        text = _narrow(head)
        if _CONTROL.search(text):
            _refuse(_BINARY, head)
        _refuse(_TEXTUAL, text.lstrip())
    _check_size(path, found or "text")
    return found or "text"


def _narrow(head: bytes) -> bytes:
    """Text in UTF-8 and without its byte order mark, so that one pattern serves."""
    for encoding in ("utf-8", "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        mark = "\ufeff".encode(encoding)
        if head.startswith(mark):
            return head[len(mark) :].decode(encoding, "replace").encode()
    return head


def _refuse(formats: list[tuple[bytes, str, str]], head: bytes) -> None:
    for mark, name, remedy in formats:
        if re.match(mark, head, re.S):
            raise InputError(f"The file is {name}. {remedy}.")


def _check_size(path: Path, found: Kind) -> None:
    if (size := path.stat().st_size / 1e6) > LARGEST[found]:
        raise InputError(
            f"The file has {size:.0f} MB, and the limit for a {found} file is {LARGEST[found]} MB. "
            f"{_SMALLER}."
        )


def _check_container(path: Path, head: bytes) -> None:
    """Refuse a zip archive or a compound file, unless it is a workbook."""
    zipped = head.startswith(_ZIP)
    try:
        if zipped:
            with ZipFile(path) as book:
                names = list(containers.parts(book))
                workbook = containers.main_part(book) is not None
        else:
            names = list(containers.Compound(path.read_bytes()).streams)
            # A document may have a workbook embedded in it.
            workbook = bool({"workbook", "book"} & set(names)) and "worddocument" not in names
    except Exception:  # A damaged file can fail anywhere in a parser.
        raise InputError(
            "Cannot read the file: it begins as a workbook or an archive does, but is damaged or "
            "cut short. Copy or save it again."
        ) from None
    if workbook:
        return
    for mark, name, remedy in _MEMBERS:
        if any(re.fullmatch(mark, member) for member in names):
            raise InputError(f"The file is {name}. {remedy}.")
    if zipped:
        raise InputError(f"The file is a zip archive. {_UNPACK}.")
    raise InputError(
        f"The file is an OLE document, as of Minitab, but no workbook. {_OWN_PROGRAM}."
    )
