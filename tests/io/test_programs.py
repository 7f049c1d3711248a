"""Files that the real programs write. R and LibreOffice are used where they are installed."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import cgm

NAMES = ["anx", "dep", "sleep", "pain", "mood", "pulse", "steps"]
RNG = np.random.default_rng(2)
FRAME = pd.DataFrame((RNG.normal(5, 1, (40, 7)) + RNG.normal(size=(40, 1))).round(2), columns=NAMES)
NOTED = FRAME.assign(site=["New York", "Oslo"] * 20)


def is_clean(path, **options):
    data = cgm.read(path, **options)
    assert (data.n, list(data.names)) == (40, NAMES), path.name
    return np.allclose(data.S / 39, FRAME.cov(), atol=1e-5)


def is_correlation(path, atol):
    data = cgm.read(path, n=40, transform="standardize")
    assert list(data.names) == NAMES, path.name
    with pytest.raises(cgm.InputError, match="--n"):
        cgm.read(path)
    return np.allclose(data.S / 39, FRAME.corr(), atol=atol)


PANDAS = {
    "csv.gz": lambda path: NOTED.to_csv(path),
    "csv": lambda path: NOTED.set_index("site", append=True).to_csv(path, sep=";", decimal=","),
    "txt": lambda path: NOTED.to_string(path),
    "xlsx": lambda path: NOTED.to_excel(path, startrow=3, startcol=2),
    "dta": lambda path: NOTED.to_stata(path),
    "dat.gz": lambda path: np.savetxt(path, FRAME, header=" ".join(NAMES), footer="the end"),
    "tsv": lambda path: np.savetxt(path, FRAME, "%8.3f", "\t", header="Study\n" + "\t".join(NAMES)),
}


@pytest.mark.parametrize("suffix", PANDAS)
def test_pandas_and_numpy(tmp_path, suffix):
    PANDAS[suffix](path := tmp_path / f"t.{suffix}")
    assert is_clean(path)


R_SCRIPT = """
d <- read.csv("given.csv"); x <- d[1:7]; r <- cor(x)
write.csv(d, "table_csv"); write.csv2(d, "table_csv2"); write.table(d, "table_plain")
write.table(d, "table_tabs", sep = "\\t", quote = FALSE)
write.table(x, "table_commas", dec = ",", row.names = FALSE)
write.csv(read.csv("table_csv"), "table_again"); write.csv(d, gzfile("table_gzip"))
write.csv(rbind(x, colMeans(x)), "table_means"); write.csv(rbind(x, Sum = colSums(x)), "table_sums")
capture.output(d, file = "table_printed"); write.csv(t(x), "turned")
write.csv(r, "matrix_csv"); write.table(cov(x), "matrix_table")
capture.output(round(r, 3), file = "matrix_printed")
capture.output(as.dist(round(r, 3)), file = "matrix_dist")
options(width = 50); capture.output(cov(x), file = "matrix_wrapped")
r[upper.tri(r)] <- NA; write.csv(r, "matrix_na")
capture.output(print(r, na.print = ""), file = "matrix_wrapped_triangle")
"""


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_r(tmp_path):
    NOTED.to_csv(tmp_path / "given.csv", index=False)
    (tmp_path / "write.R").write_text(R_SCRIPT)
    subprocess.run(["Rscript", "write.R"], cwd=tmp_path, check=True)
    tables = sorted(tmp_path.glob("table_*"))
    matrices = sorted(tmp_path.glob("matrix_*"))
    assert (len(tables), len(matrices)) == (10, 7)
    assert all(map(is_clean, tables)) and is_clean(tmp_path / "turned", transpose=True)
    assert all(is_correlation(path, 6e-4) for path in matrices)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("suffix", ["xls", "ods", "csv"])
def test_libreoffice(tmp_path, suffix):
    with pd.ExcelWriter(tmp_path / "t.xlsx", engine="openpyxl") as writer:
        FRAME.to_excel(writer, sheet_name="Data", startrow=2, index=False)
        sheet = writer.sheets["Data"]
        sheet["A1"] = "Our study"
        sheet.merge_cells("A1:G1")
        sheet["I6"] = "check this one"
        for letter in "ABCDEFG":
            sheet[f"{letter}45"] = f"=SUM({letter}4:{letter}43)"
            sheet[f"{letter}46"] = f"=STDEV({letter}4:{letter}43)"
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", suffix, "t.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert is_clean(tmp_path / f"t.{suffix}")
