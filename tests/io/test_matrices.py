"""Covariance and correlation matrices, as papers and programs print them."""

import numpy as np
import pandas as pd
import pytest

import cgm

NAMES = ["anx", "dep", "sleep", "pain"]
R = np.array([[1, 0.5, -0.3, 0.2], [0.5, 1, 0.1, 0.25], [-0.3, 0.1, 1, 0.45], [0.2, 0.25, 0.45, 1]])
SD = np.array([1.1, 1.3, 0.9, 1.2])
FRAME = pd.DataFrame(R, NAMES, NAMES)
LOWER = np.tri(4, dtype=bool)
BELOW = np.tri(4, k=-1, dtype=bool)

APA = """Table 2. Correlations among the scales,,,,
Variable,1,2,3,4
1. anx,—,,,
2. dep,.50**,—,,
3. sleep,−.30**,.10,—,
4. pain,.20*,.25*,.45***,—
"Note. * p < .05, ** p < .01.",,,,
"""
APA_TABLES = """Variable\tM\tSD\t1\t2\t3
1. anx\t5.10\t1.10\t\t\t
2. dep\t4.90\t1.30\t.50**\t\t
\t\t\t[.34, .63]\t\t
3. sleep\t5.30\t0.90\t-.30**\t.10\t
\t\t\t[-.47, -.11]\t[-.10, .29]\t
4. pain\t5.00\t1.20\t.20*\t.25*\t.45**
\t\t\t[.00, .38]\t[.06, .43]\t[.28, .59]
"""
PASTED = """Variable M SD 1 2 3 4
1. anx 5.10 1.10 (.85)
2. dep 4.90 1.30 .50** (.81)
3. sleep 5.30 0.90 -.30** .10 (.77)
4. pain 5.00 1.20 .20* .25* .45** (.90)
"""
MPLUS = """SAMPLE STATISTICS

           Means
              anx           dep           sleep
              ________      ________      ________
                5.100         4.900         5.300

           Means
              pain
              ________
                5.000

           Covariances
              anx           dep           sleep
              ________      ________      ________
 anx            1.210
 dep            0.715         1.690
 sleep         -0.297         0.117         0.810
 pain           0.264         0.390         0.486

           Covariances
              pain
              ________
 pain           1.440

           Correlations
              anx           dep           sleep
              ________      ________      ________
 anx            1.000
 dep            0.500         1.000
 sleep         -0.300         0.100         1.000
 pain           0.200         0.250         0.450

           Correlations
              pain
              ________
 pain           1.000
"""
STATA = """(obs=100)

             |      anx      dep    sleep     pain
-------------+------------------------------------
         anx |   1.0000
         dep |   0.5000*  1.0000
             |   0.0000
       sleep |  -0.3000*  0.1000   1.0000
             |   0.0024   0.3222
        pain |   0.2000   0.2500   0.4500*  1.0000
             |   0.0460   0.0121   0.0000
"""
RCORR = (
    f"{FRAME.to_string()}\n\nn= 100\n\nP\n{(FRAME.abs() / 9).mask(R == 1).to_string(na_rep='')}\n"
)


def spss(separator="\t", decimal="."):
    rows = [["Correlations"], ["", "", *NAMES]]
    for name, row in zip(NAMES, R, strict=True):
        shown = ["1" if r == 1 else f"{r:.3f}**".replace("0.", decimal) for r in row]
        rows.append([name, "Pearson Correlation", *shown])
        rows.append(["", "Sig. (2-tailed)", *("" if r == 1 else f"<{decimal}001" for r in row)])
        rows.append(["", "N", *["100"] * 4])
    rows.append(["**. Correlation is significant at the 0.01 level (2-tailed)."])
    return "\n".join(map(separator.join, rows))


def ragged(shape, labels=False):
    rows = [
        [name] * labels + list(map(str, x[k])) for name, x, k in zip(NAMES, R, shape, strict=True)
    ]
    return "\n".join(map(" ".join, rows))


CORRELATIONS = {
    "whole": FRAME.to_csv(),
    "rows in another order": FRAME.iloc[[2, 0, 3, 1]].to_csv(),
    "labels only on the rows": FRAME.to_csv(header=False),
    "dashes": FRAME.where(LOWER).to_csv(na_rep="-"),
    "long dashes, above": FRAME.where(LOWER.T).to_csv(na_rep="–"),
    "zeros": FRAME.where(LOWER, 0).to_csv(),
    "zeros below": FRAME.where(LOWER.T, 0).to_csv(index=False),
    "no diagonal": FRAME.where(BELOW).to_csv(),
    "no diagonal, above": FRAME.where(BELOW.T).to_csv(),
    "no diagonal, nor its empty row": FRAME.where(BELOW).iloc[1:, :-1].to_csv(),
    "no diagonal, nor its empty column": FRAME.where(BELOW.T).iloc[:-1, 1:].to_csv(),
    "no diagonal, and no labels": FRAME.where(BELOW).to_csv(index=False),
    "no diagonal, and no labels, above": FRAME.where(BELOW.T).to_csv(index=False),
    "dashes for the diagonal, and no labels": FRAME.where(BELOW).to_csv(index=False, na_rep="-"),
    "blank diagonal": FRAME.mask(R == 1).to_csv(),
    "one blank": FRAME.mask((R == 0.25) & LOWER).to_csv(),
    "ragged": ragged(LOWER, True),
    "ragged, under names": " ".join(NAMES) + "\n" + ragged(LOWER),
    "ragged, above": ragged(LOWER.T, True),
    "decimal commas": FRAME.to_csv(sep=";", decimal=","),
    "APA": APA,
    "APA, with M (SD)": APA.replace("Variable,", "Variable,M (SD),")
    .replace("x,", "x,5.1 (1.1),")
    .replace("p,", "p,4.9 (1.3),")
    .replace("n,.", "n,5.0 (1.2),."),
    "APA, reliabilities in brackets": APA.replace("—", "[.85]"),
    "APA, spaced minus": APA.replace("−", "− "),
    "from a PDF, spaced minus": ragged(LOWER, True).replace("-", "− "),
    "JASP": """Variable\t\tanx\tdep\tsleep\tpain
1. anx\tPearson's r\t—
\tp-value\t—
2. dep\tPearson's r\t.50***\t—
\tp-value\t< .001\t—
3. sleep\tPearson's r\t-.30**\t.10\t—
\tp-value\t.002\t.322\t—
4. pain\tPearson's r\t.20*\t.25*\t.45***\t—
\tp-value\t.046\t.012\t< .001\t—
""",
    "SPSS": spss(),
    "SPSS in Germany": spss(";", ","),
    "Stata": STATA,
    "printed": FRAME.to_string(),
    "printed triangle": FRAME.where(LOWER).to_string(na_rep=""),
    "wrapped": f"{FRAME.iloc[:, :3].to_string()}\n{FRAME.iloc[:, 3:].to_string()}\n",
    "with p-values": RCORR,
}
COVARIANCES = {
    "rows of means and SDs": FRAME.to_csv()
    + "Mean,5.1,4.9,5.3,5\nSD,1.1,1.3,0.9,1.2\nN,100,100,100,100",
    "columns of them": FRAME.assign(M=5.1, SD=SD).to_csv(),
    "apaTables": APA_TABLES,
    "pasted from a PDF": PASTED,
    "Mplus": MPLUS,
}
UNNAMED = {
    "ragged": ragged(LOWER),
    "dashes for the diagonal": FRAME.where(BELOW).to_csv(index=False, header=False, na_rep="-"),
    "numpy": str(R),
    "numpy's repr": repr(R),
    "R": pd.DataFrame(R, [f"[{k},]" for k in "1234"], [f"[,{k}]" for k in "1234"]).to_string(),
}


@pytest.mark.parametrize("form", [*CORRELATIONS, *COVARIANCES])
def test_printed_matrices(read, form):
    contents = (CORRELATIONS | COVARIANCES)[form]
    data = read(contents, n=100)
    assert list(data.names) == NAMES
    assert np.allclose(data.S / 99, R * np.outer(SD, SD) if form in COVARIANCES else R)
    assert np.allclose(read(contents, n=100, transform="standardize").S / 99, R)
    with pytest.raises(cgm.InputError, match="--n"):
        read(contents, drop_incomplete=True)


@pytest.mark.parametrize("form", UNNAMED)
def test_matrices_without_names(read, form):
    data = read(UNNAMED[form], n=100)
    assert data.variables == ("X1", "X2", "X3", "X4") and np.allclose(data.S / 99, R)


@pytest.mark.parametrize(
    "names", [["N", "E", "O", "A"], ["NA", "P", "M", "SD"], ["1", "2", "3", "4"]]
)
def test_variables_may_be_named_like_statistics(read, names):
    data = read(pd.DataFrame(R, names, names).to_csv(), n=100)
    assert list(data.names) == names and np.allclose(data.S / 99, R)


NUMBERS = FRAME.to_csv(index=False, header=False)
STOPPED = {
    "a typo": (FRAME.to_csv().replace("0.5,", "0.51,", 1), "row anx, column dep holds 0.51"),
    "a lost point": (FRAME.to_csv().replace("0.45", "45", 1), "row sleep, column pain holds 45"),
    "a typo in a covariance": ((FRAME * 8).to_csv().replace("3.6", "6.3", 1), "holds 6.3"),
    "a letter": (APA.replace(".25*", ".2S*"), "row pain, column dep is not a number"),
    "two groups in two halves": (FRAME.where(LOWER, R / 2).to_csv(), "Keep one triangle"),
    "not significant": (APA.replace("pain,.20*", "pain,ns"), "row pain, column anx is not"),
    "a dash or a sign": (ragged(LOWER, True).replace("-", "- "), "minus sign or a blank"),
    "covariances below": (FRAME.where(~LOWER, R * 4).to_csv(), "named like its columns"),
    "pairs": (FRAME.stack().to_csv(), "Pivot"),
    "reliabilities": (APA.replace("—", ".85"), "variances, or reliabilities"),
    "means without a label": ("5.1,4.9,5.3,5\n1.1,1.3,0.9,1.2\n" + NUMBERS, "among other rows"),
    "two matrices": (f"{FRAME.to_csv()}\nMen\n{FRAME.abs().to_csv()}", "holds several"),
    "stacked": (pd.concat({"f": FRAME, "m": FRAME.abs()}).to_csv(), "among other rows"),
}


@pytest.mark.parametrize("n", [None, 100])
@pytest.mark.parametrize("form", STOPPED)
def test_what_looks_like_a_matrix_is_never_raw_data(check, form, n):
    contents, cause = STOPPED[form]
    problem = check(contents, n=n).problem
    assert cause in problem and "looks like a covariance or correlation matrix" in problem


def test_the_input_of_mplus(read):
    data = read("5.1 4.9 5.3 5\n1.1 1.3 0.9 1.2\n" + ragged(LOWER), n=100)
    assert np.allclose(data.S / 99, R * np.outer(SD, SD))


def test_raw_data_can_be_declared(read):
    assert read(STOPPED["a typo"][0], raw=True).n == 4


def test_the_stated_size_is_offered_and_compared(check):
    assert "gives N as 100" in check(spss()).problem
    assert any("gives N as 100" in notice for notice in check(spss(), n=90).notices)


def test_a_large_wrapped_matrix(read):
    names = [f"v{k}" for k in range(40)]
    C = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 40)), columns=names).cov().round(4)
    shown = C.where(np.tri(40, dtype=bool))
    blocks = [shown.iloc[k:, k : k + 5].to_string(na_rep="") for k in range(0, 40, 5)]
    assert np.allclose(read("\n\n".join(blocks), n=200).S / 199, C)


def test_small_raw_tables_are_seldom_mistaken(check):
    rng = np.random.default_rng(0)
    for n, p in [(3, 3), (4, 4), (5, 4), (6, 6), (4, 6), (8, 5)] * 20:
        frame = pd.DataFrame(rng.normal(5, 1, (n, p)).round(2)).add_prefix("v")
        assert check(frame.to_csv(index=False)).data.n == n
