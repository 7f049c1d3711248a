"""`check`: what `read` makes of a file, before any model is fitted."""

import warnings
from dataclasses import dataclass
from typing import Any, Unpack

from cgm._base.checks import InputError, Notice
from cgm._base.display import Section, Summary
from cgm.data import Data
from cgm.io.account import Account, counted
from cgm.io.options import Keywords, Options
from cgm.io.reading import Source, accounted

SHOWN_COLUMNS = 8  # of the first rows, to fit a terminal


@dataclass(frozen=True, repr=False)
class Report:
    """What :func:`cgm.check` found. Print it for all of that.

    Attributes
    ----------
    data : Data, dict or None
        What :func:`cgm.read` returns, or None if it stops.
    problem : str or None
        Why it stops.
    notices : list of str
        The texts of the notices that it gives.
    typed_notices : tuple of Notice
        The same notices, each with its `kind` and `columns`.

    Examples
    --------
    >>> from io import StringIO
    >>> report = cgm.check(StringIO("a,b\\n1.5,2\\n2.5,oops\\n4.0,5\\n"))
    >>> report.problem[:40]
    "Row 3, column b: 'oops' is not a number."
    """

    _account: Account
    data: Data | dict[str, Data] | None
    problem: str | None
    notices: list[str]
    typed_notices: tuple[Notice, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The whole account, as plain values. `run.json` has the same under "input"."""
        return self._account.to_dict() | {"notices": self.notices, "problem": self.problem}

    def summary(self) -> Summary:
        """The format, the first rows, the ranges, and all that was left out or assumed."""
        account = self._account
        sections: list[Section] = [("\n".join([account.headline(), *_balance(account)]), None)]
        if account.first_rows is not None:
            shown = account.first_rows.iloc[:, :SHOWN_COLUMNS]
            more = len(account.variables) - SHOWN_COLUMNS
            title = "The first rows" + f" ({more} more variables are not shown)" * (more > 0)
            sections.append((title, shown.map(lambda x: "" if x != x else f"{x:.10g}")))
        if account.ranges is not None:
            sections.append(("The ranges", account.ranges.map(lambda x: f"{x:.10g}")))
        told = [str(one) for one in account.left_out]
        others = [text for text in self.notices if text not in (*told, *account.assumed)]
        for title, texts in (("Left out", told), ("Assumed", account.assumed), ("Notes", others)):
            if texts:
                sections.append(("\n".join([title, *(f"- {text}" for text in texts)]), None))
        return Summary(*sections)

    def __repr__(self) -> str:
        return repr(self._whole())

    def _repr_html_(self) -> str:
        return self._whole()._repr_html_()

    def _whole(self) -> Summary:
        stop = [(f"The reading stops: {self.problem}", None)] if self.problem else []
        return Summary(*self.summary().sections, *stop)


def check(path: Source, *, by: str | None = None, **options: Unpack[Keywords]) -> Report:
    r"""Show what :func:`cgm.read` makes of a file or DataFrame.

    It takes the same `path`, `by` and other `options`. It fits no model, and raises no error for a
    bad file: the report says where the reading stops.

    Examples
    --------
    >>> from io import StringIO
    >>> cgm.check(StringIO("who,a,b\nAda,1.5,2\nBen,2.5,1\nCy,4.5,5\nDi,3,4\nTotal,11.5,12\n"))
    Read the open file (utf-8 text, split at commas): 4 rows of 2 variables, with 1 row and 1 column left out.
    6 filled rows = 1 of names + 4 used + 1 left out
    3 filled columns = 2 variables + 1 left out
    <BLANKLINE>
    The first rows
        a  b  row
      1.5  2  2
      2.5  1  3
      4.5  5  4
        3  4  5
    <BLANKLINE>
    The ranges
      min  max  empty  variable
      1.5  4.5      0  a
        1    5      0  b
    <BLANKLINE>
    Left out
    - Rows left out, as they sum up the other rows: 6. --raw keeps them.
    - Columns left out, as they hold text or dates: who.
    """  # noqa: E501
    chosen = Options(by=by, **options)
    account = Account()
    data = None
    problem = None
    with warnings.catch_warnings(record=True, action="always", category=Notice) as seen:
        try:
            data = accounted(path, chosen, account)
        except InputError as error:
            problem = str(error)
    notices = {str(one.message): one.message for one in seen if isinstance(one.message, Notice)}
    return Report(account, data, problem, list(notices), tuple(notices.values()))


def _balance(account: Account) -> list[str]:
    """Two lines that add up the file's rows and its columns."""
    if account.used_rows is None:
        return []
    rows = {"of names": account.name_rows, "used": account.used_rows}
    columns = {
        "variables": len(account.variables),
        "to adjust or group by": len(account.covariates),
    }
    lines = []
    for noun, total, parts in (
        ("filled row", account.rows, rows | {"left out": account.omitted("rows")}),
        ("filled column", account.columns, columns | {"left out": account.omitted("columns")}),
    ):
        terms = " + ".join(f"{count:,} {what}" for what, count in parts.items() if count)
        lines.append(f"{counted(total, noun)} = {terms}")
    return lines
