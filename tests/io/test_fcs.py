import contextlib
import gzip

import flowio
import numpy as np
import pytest

import cgm
from cgm import InputError
from cgm.io import fcs
from cgm.io.account import Account
from damage import damaged

X = np.random.default_rng(0).integers(1, 1000, (30, 3)).astype(float)
TEXT_START = 58


def build(data=None, words=(), *, raw="", header=(0, 0), text=(0, 0), delimiter="/", gap=0):
    """`words` overrule the keywords, and None drops one. `header` and `text` shift the offsets."""
    data = X.astype("<f4").tobytes() if data is None else data
    pairs = {"$BYTEORD": "1,2,3,4", "$DATATYPE": "F", "$MODE": "L", "$PAR": 3, "$TOT": 30}
    for n in (1, 2, 3):
        pairs |= {f"$P{n}N": f"FL{n}", f"$P{n}B": 32, f"$P{n}E": "0,0", f"$P{n}R": 1024}

    def segment(begin, end):
        every = {"$BEGINDATA": f"{begin:08}", "$ENDDATA": f"{end:08}"} | pairs | dict(words)
        items = [str(word) for pair in every.items() if pair[1] is not None for word in pair]
        body = delimiter.join(item.replace(delimiter, 2 * delimiter) for item in items)
        return f"{delimiter}{raw}{body}{delimiter}".encode()

    last = TEXT_START + len(segment(0, 0)) - 1
    begin = last + 1 + gap
    end = begin + len(data) - 1
    given = (begin + header[0], end + header[1]) if header else (0, 0)
    start = b"FCS3.1    %8d%8d%8d%8d%8d%8d" % (TEXT_START, last, *given, 0, 0)
    return start + segment(begin + text[0], end + text[1]) + b" " * gap + data


def each(letter, value):
    return {f"$P{n}{letter}": value for n in (1, 2, 3)}


@pytest.fixture
def read(tmp_path):
    def read(contents):
        path = tmp_path / "events"
        path.write_bytes(contents)
        account = Account()
        return *fcs.table(path, account), " ".join(account.assumed)

    return read


def test_what_flowio_writes(tmp_path):
    with (tmp_path / "a").open("wb") as file:
        flowio.create_fcs(file, X.ravel().tolist(), ["a", "b", "Time"], ["CD3/CD28", "", ""])
    account = Account()
    frame, reasons = fcs.table(tmp_path / "a", account)
    assert list(frame) == ["CD3/CD28", "b", "Time"]
    assert np.array_equal(frame, X)
    assert list(reasons) == ["Time"]
    assert (account.format, account.assumed) == ("FCS 3.1", [])


@pytest.mark.parametrize("delimiter", "/|\\\f*!")
@pytest.mark.parametrize(
    ("stains", "names"),
    [
        (["", "", "c"], ["FL1", "FL2", "c"]),
        (["a", " ", ""], ["a", "FL2", "FL3"]),
        (["a/b|c\\d", "/x//", "µ"], ["a/b|c\\d", "/x//", "µ"]),
        (["a", "a", "b"], ["FL1", "FL2", "b"]),
        (["FL2", None, "b"], ["FL1", "FL2", "b"]),
    ],
)
def test_names(read, delimiter, stains, names):
    words = {f"$p{n}s": stain for n, stain in enumerate(stains, 1)}
    frame, _, _ = read(build(words=words, delimiter=delimiter))
    assert list(frame) == names
    assert np.array_equal(frame, X)


@pytest.mark.parametrize(
    ("raw", "name"), [("$P1S/CD3/CD28/", "CD3/CD28"), ("$P1S/", "FL1"), ("A//B/c/$P1S/x/", "x")]
)
def test_the_keywords_stay_in_step(read, raw, name):
    assert read(build(raw=raw))[0].columns[0] == name


def test_supplemental_text(read):
    extra = b"/$P1S/CD3/"
    size = len(build(words={"$BEGINSTEXT": "0000", "$ENDSTEXT": "0000"}))
    words = {"$BEGINSTEXT": f"{size:04}", "$ENDSTEXT": f"{size + len(extra) - 1:04}"}
    assert read(build(words=words) + extra)[0].columns[0] == "CD3"


@pytest.mark.parametrize(
    "name", ["Time", "TIME", "HDR-T", "Time (s)", "Time_MSW", "TLSW", "Event #", "Event_Count"]
)
def test_time_and_counters_are_known_by_name_whatever_their_stain(read, name):
    assert list(read(build(words={"$P2N": name, "$P2S": "other"}))[1]) == ["other"]


@pytest.mark.parametrize("name", ["TIM-3", "Timer", "Event_length", "Time of flight", "Cell size"])
def test_other_channels_are_variables(read, name):
    assert not read(build(words={"$P2N": name, "$P3S": name + "x"}))[1]


@pytest.mark.parametrize(
    "options",
    [
        {"header": (0, 1), "text": (0, 1)},
        {"header": (0, -1), "text": (0, -1)},
        {"header": (-1, 0), "text": (-1, 0)},
        {"header": (-1, -1), "text": (-1, -1)},
        {"header": (1, 0), "text": (1, 0)},
        {"header": (0, 1)},
        {"header": (-1, -1)},
        {"header": (1, 1)},
        {"text": (-8, 0), "gap": 20},
        {"header": None},
        {"words": {"$BEGINDATA": None, "$ENDDATA": None, "$TOT": None}},
        {"words": {"$BEGINDATA": 0, "$ENDDATA": 0}},
        {"words": {"$TOT": 0}},
    ],
)
def test_offsets(read, options):
    assert np.array_equal(read(build(**options))[0], X)


@pytest.mark.parametrize(("slip", "gap"), [(1, 0), (-1, 0), (3, 2)])
def test_every_end_is_off_by_one(read, slip, gap):
    shift = (0, int(np.sign(slip)))
    data = build(header=shift, text=shift, gap=gap)
    assert np.array_equal(read(data[:18] + b"%8d" % (int(data[18:26]) + slip) + data[26:])[0], X)


@pytest.mark.parametrize(("total", "count"), [(24, 24), (31, 30), (10**15, 30)])
def test_a_wrong_total_is_told(read, total, count):
    frame, _, said = read(build(words={"$TOT": total}))
    assert np.array_equal(frame, X[:count])
    assert "$TOT" in said


@pytest.mark.parametrize(
    ("kind", "order", "dtypes"),
    [
        ("F", "4,3,2,1", [">f4"] * 3),
        ("D", "1,2,3,4", ["<f8"] * 3),
        ("I", "2,1", [">u2"] * 3),
        ("I", "4,3,2,1", [">u2", ">u4", ">u8"]),
        ("I", "1, 2, 3, 4", ["<u4", "<u2", "<u2"]),
    ],
)
def test_types_orders_and_widths(read, kind, order, dtypes):
    data = np.rec.fromarrays(X.T, formats=dtypes).tobytes()
    widths = {f"$P{n}B": 8 * np.dtype(dtype).itemsize for n, dtype in enumerate(dtypes, 1)}
    assert np.array_equal(read(build(data, {"$DATATYPE": kind, "$BYTEORD": order} | widths))[0], X)


def test_rare_layouts(read):
    whole = {"$DATATYPE": "I"}
    raw = X.astype("<u4").view(np.uint8).reshape(-1, 4)
    for data, words in (
        (raw[:, :3].tobytes(), whole | each("B", 24)),
        (raw[:, [2, 3, 0, 1]].tobytes(), whole | {"$BYTEORD": "3,4,1,2"}),
        (b"".join(b"%4d" % x for x in X.flat), {"$DATATYPE": "A"} | each("B", 4)),
        ((X + 3 * 1024).astype("<u4").tobytes(), whole | each("R", 1000)),  # bits past the range
    ):
        assert np.array_equal(read(build(data, words))[0], X)


def test_scales(read):
    words = {"$P1E": "4,0", "$P2E": "2.5,0.1", "$P2G": 7, "$P3G": 2}
    frame = read(build(X.astype("<u4").tobytes(), words | {"$DATATYPE": "I"}))[0]
    right = [10 ** (4 * X[:, 0] / 1024), 0.1 * 10 ** (2.5 * X[:, 1] / 1024), X[:, 2] / 2]
    assert np.allclose(frame, np.transpose(right))
    frame, _, said = read(build(words=each("E", "4,1")))
    assert np.array_equal(frame, X)
    assert "in spite of $PnE" in said
    frame = read(build(words={"$P1N": "Time", "$P1G": 0.01, "$TIMESTEP": 0.5}))[0]
    assert np.array_equal(frame.Time, X[:, 0] / 2)


@pytest.mark.parametrize(
    ("keyword", "identity", "other"),
    [
        ("$SPILLOVER", "2,FL1,FL2,1,0,0,1", "2,FL1,FL2,1,0.1,0,1"),
        ("SPILL", "2,FL1,FL2,1.0,0.0,0.0E0,1.0", "2,FL1,FL2,1,0,1e-3,1"),
        ("$COMP", "2,1,0,0,1", "2,1,0.1,0.2,1"),
        ("$DFC1TO2", "0.00", "12.5"),
    ],
)
def test_compensation(read, keyword, identity, other):
    assert not read(build(words={keyword: identity}))[2]
    assert "spillover" in read(build(words={keyword: other}))[2]


def test_the_first_of_several_data_sets(read):
    size = len(build(words={"$NEXTDATA": "0000"}))
    frame, _, said = read(build(words={"$NEXTDATA": f"{size:04}"}) + build(bytes(360)))
    assert np.array_equal(frame, X)
    assert "several data sets" in said


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (build()[:-1], "Cannot read.*cut short"),
        (build()[:100], "Cannot read.*cut short"),
        (build(words={"$TOT": 10**12, "$ENDDATA": 12 * 10**12}, header=None), "cut short"),
        (build(text=(4, 4)) + bytes(8), "disagree"),
        (build(header=(1, 0), text=(1, 0)) + bytes(8), "lack a byte"),
        (build(words={"$PAR": 10**9}), "channels"),
        (build(words={"$MODE": "U"}), "histograms"),
        (build(words={"$BYTEORD": None}), "BYTEORD"),
        (build(words={"$DATATYPE": "I", "$P1B": 10}), "10 bits"),
        (build(b"", {"$TOT": 0}), "no events"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(read, contents, cause):
    with pytest.raises(InputError, match=cause):
        read(contents)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", "FI")
def test_damage_gives_no_traceback(read, kind):
    words = {"$DATATYPE": kind, "$TOT": 2, "$P1E": "4,1", "$P2G": 2, "$COMP": "2,1,0,0,1"}
    for contents in damaged(build(bytes(range(24)), words), 200):
        with contextlib.suppress(InputError):
            read(contents)


def test_through_read(tmp_path):
    words = {"$P1N": "TIME", "$P1S": "Time (51.20 sec.)", "$P2S": "", "$P3S": "CD8"}
    (tmp_path / "a.gz").write_bytes(gzip.compress(build(words=words, header=(0, 1), text=(0, 1))))
    with pytest.warns(cgm.Notice, match="give the time of each event"):
        data = cgm.read(tmp_path / "a.gz")
    assert list(data.names) == ["FL2", "CD8"]
    assert np.allclose(data.S / data.df, np.cov(X[:, 1:].T))
