"""`read`: from a file or DataFrame to checked and transformed data.

The steps are apart. `sources` gives bytes. `text` and `workbooks` make cells of them. `printed`
finds a matrix among the cells, or `layout` and `table` find a table. `variables` and `reduction`
make that `Data`. Each writes into the `account` what it leaves out or assumes.
"""

from collections.abc import Sequence
from os import PathLike
from typing import IO, Any, TypeAlias, Unpack, overload

import pandas as pd

from cgm._base import checks
from cgm.data import Data
from cgm.io import loading, reduction
from cgm.io.account import Account
from cgm.io.matrices import Matrix
from cgm.io.options import Keywords, Missing, Options

Source: TypeAlias = str | PathLike[str] | IO[Any] | pd.DataFrame


@overload
def read(path: Source, *, by: None = None, **options: Unpack[Keywords]) -> Data: ...
@overload
def read(path: Source, *, by: str, **options: Unpack[Keywords]) -> dict[str, Data]: ...
def read(
    path: Source,
    *,
    columns: Sequence[str] | None = None,
    exclude: Sequence[str] | None = None,
    missing: Missing | None = None,
    transpose: bool = False,
    transform: str | Sequence[str] = (),
    cofactor: float = 5.0,
    drop_incomplete: bool = False,
    adjust: Sequence[str] | None = None,
    lags: int = 0,
    by: str | None = None,
    n: int | None = None,
    raw: bool = False,
    sheet: str | None = None,
    header: bool | None = None,
    names_row: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    check_units: bool = True,
) -> Data | dict[str, Data]:
    r"""Read a text table, a workbook, or an FCS, SPSS, Stata or SAS file.

    What was left out or assumed comes as a `Notice`, and so do rows that break the model.
    :func:`cgm.check` shows all of it.

    Parameters
    ----------
    path : str, path, open file or DataFrame
        "-" is standard input. Any file may be packed by gzip. A frame of pandas, polars or pyarrow
        is treated as a file's table would be, and is not changed.
    columns : list of str, optional
        The names to use, in order. By default, every numeric column.
    exclude : list of str, optional
        Names to leave out.
    missing : list or dict, optional
        Codes that stand for an empty cell: ``[-99, "refused"]``, or by column, ``{"age": [99]}``.
    transpose : bool
        Whether the file has a row for each variable.
    transform : str or list of str
        "standardize", "log", "arcsinh", "normal-scores" or "difference" (from the row before, in
        the same group), or several, applied in order.
    cofactor : float
        The c of arcsinh(x / c).
    drop_incomplete : bool
        Whether to drop rows with empty cells, which are otherwise an error.
    adjust : list of str, optional
        Covariates to regress out of the variables, after the transforms. A column of numbers has a
        linear effect. A column of text has a mean for each level, and so has one written as
        "C(batch)". "trend(date)" is a line over dates. `Data.df` falls by one for each coefficient.
        If "standardize" is the last transform, it is the residuals that get variance 1 (pooled,
        if there are groups).
    lags : int
        For rows in order of time. All the variables of so many rows before are covariates too, so
        the graph is that of a vector autoregression's residuals. A row without so many complete
        ones just before it is left out.
    by : str, optional
        A column that sorts the rows into groups. The transforms act on whole columns, and then each
        group is centered and adjusted on its own.
    n : int, optional
        Marks the table as a covariance or correlation matrix of n observations.
    raw : bool
        Marks every row as an observation, though it may look like a total or part of a matrix.
    sheet, header, names_row, delimiter, decimal, encoding : optional
        Overrule what is detected in a file. `names_row` counts from 1, as an editor does.
    check_units : bool
        Whether very unequal variances get a notice. Turn it off for ``model="rcor"``, whose edges
        have no units. Groups get none, as that is their usual model.

    Returns
    -------
    Data
        With `by`, a dict from each group's name to its Data, in order of first appearance.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     _ = Path(folder, "sizes.csv").write_text("a;b\n1,5;2\n2,5;1\n4,0;5\n")
    ...     cgm.read(Path(folder, "sizes.csv"))
    <Data: 3 observations of a, b>

    The mean, age and sex take a degree of freedom each.

    >>> import pandas as pd
    >>> X = np.random.default_rng(0).normal(size=(20, 3))
    >>> people = pd.DataFrame(X, columns=["a", "b", "age"]).assign(sex=["m", "f"] * 10)
    >>> cgm.read(people, adjust=["age", "sex"]).df
    17
    >>> cgm.read(people, adjust=["age"], by="sex")
    {'m': <Data: 10 observations of a, b>, 'f': <Data: 10 observations of a, b>}
    """
    given = {name: value for name, value in locals().items() if name != "path"}
    return accounted(path, Options(**given), Account())


def accounted(source: Source, options: Options, account: Account) -> Data | dict[str, Data]:
    """As `read`. The account is filled as far as the reading gets."""
    if "arcsinh" not in options.transform:
        checks.unused(read, "it takes the transform arcsinh", cofactor=options.cofactor)
    found = loading.load(source, options, account)
    data = (
        reduction.of_matrix(found, options, account)
        if isinstance(found, Matrix)
        else reduction.of_table(found, options)
    )
    if options.check_units and isinstance(data, Data):
        data.check_units()
    return data
