"""From what the user gives `compare_groups` to one `Data` for each group, on the same variables."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cgm._base.aliases import Array
from cgm._base.checks import InputError, choice, listing, notify, within_limit
from cgm._base.coercion import as_frame
from cgm._base.matching import is_id
from cgm._base.rows import COPULA, FAMILIES, GAUSSIAN, gap_notices
from cgm._base.samples import numbers
from cgm._base.scatter import check_not_a_matrix
from cgm.assumptions import review
from cgm.assumptions.groups import check_same_people
from cgm.assumptions.sample import LEAST_TO_COMPARE, MOST_GROUPS
from cgm.data import Data, DataLike, as_data

MOST_VARIABLES = 30
FEW_ROWS = 30  # With fewer, strong edges gave false differences in over 5% of simulated data sets.

Groups: TypeAlias = Mapping[Any, DataLike] | pd.DataFrame


def by_group(groups: Groups, by: Hashable | None, family: str | None = None) -> dict[str, Data]:
    """The columns are matched by name, and put in the order of the first group."""
    tables = _tables(groups, by)
    if not 2 <= len(tables) <= MOST_GROUPS:
        raise InputError(
            f"Give 2 to {MOST_GROUPS} groups; there are {len(tables)}: {listing(tables)}."
        )
    families = {table.family for table in tables.values() if isinstance(table, Data)}
    if family is None and len(families) > 1:
        raise InputError(
            f"The groups have different families: {listing(sorted(families))}. Give one."
        )
    family = next(iter(families), GAUSSIAN) if family is None else family
    choice(family, "family", FAMILIES)
    found = {label(name): _data(label(name), table, family) for name, table in tables.items()}
    if len(found) < len(tables):
        raise InputError(f"Two groups have one name: {listing(map(repr, tables))}. Rename one.")
    first = next(iter(found))
    matched = {name: _matched(name, data, first, found[first]) for name, data in found.items()}
    _warn(found, list(tables.values()))
    return matched


def label(name: object) -> str:
    """A group's name as text. A column of whole numbers is often stored as floats."""
    return str(int(name) if isinstance(name, float) and name.is_integer() else name)


def _warn(groups: dict[str, Data], tables: list[DataLike]) -> None:
    """Give notices of what causes false differences: small groups, and faults of the data."""
    if small := [name for name, data in groups.items() if data.n < FEW_ROWS]:
        notify(
            f"Fewer than {FEW_ROWS} rows in {listing(small)}. So small a group can seem to differ "
            "where it does not. Merge it with another, or trust only probabilities near 1.",
            "approximation",
        )
    found = {}
    parts = {}
    labels = []
    names = next(iter(groups.values())).variables
    for (name, data), table in zip(groups.items(), tables, strict=True):
        if not isinstance(table, Data):
            rows = table.index if isinstance(table, pd.DataFrame) else None
            X = _values(table, data)
            found[name] = review.notices(
                X, data.variables, rows, among=len(groups), family=data.family
            )
            parts[name] = X[:, [data.variables.index(variable) for variable in names]]
            labels.append(np.arange(len(X)) if rows is None else rows.to_flat_index())
    keys = {"the index": labels}
    for j, name in enumerate(names):
        if is_id(name) or is_id(name.lower().removesuffix("id")):  # also "patientid"
            keys[name] = [X[:, j] for X in parts.values()]
    gaps = gap_notices(np.isnan(np.vstack(list(parts.values()))), names) if parts else []
    for notice in [*gaps, *review.of_groups(found), *check_same_people(parts, names, keys)]:
        notify(notice)


def _values(table: DataLike, data: Data) -> Array:
    return numbers(table, ordinal=data.family == COPULA)[0]


def _tables(groups: Groups, by: Hashable | None) -> Mapping[Any, DataLike]:
    if isinstance(groups, Mapping):
        if by is not None:
            raise InputError("`by` names a column of one DataFrame. With a dict, leave it out.")
        return groups
    groups = as_frame(groups)
    if groups is None or by is None:
        raise InputError(
            'Give the groups as a dict, such as {"control": A, "patient": B}, or as one '
            'DataFrame with the name of the column that tells them apart: by="condition".'
        )
    if not isinstance(by, Hashable) or list(groups.columns).count(by) != 1:
        raise InputError(f"No one column is named {by!r}. Choose from {listing(groups, 40)}.")
    if missing := groups[by].isna().sum():
        raise InputError(f"{missing} rows have no {by}. Drop them, or fill it in.")
    return dict(iter(groups.drop(columns=by).groupby(groups[by].to_numpy(), sort=False)))


def _data(name: str, table: DataLike, family: str) -> Data:
    try:
        if isinstance(table, np.ndarray | pd.DataFrame) and table.ndim == 2:
            within_limit(table.shape[1], MOST_VARIABLES)
        if isinstance(table, Data):
            data = as_data(table, MOST_VARIABLES, family)
        else:
            data = Data.from_samples(table, check=False, family=family)
            rows = table.index if isinstance(table, pd.DataFrame) else None
            check_not_a_matrix(_values(table, data), data.variables, rows, center=True)
        within_limit(data.p, MOST_VARIABLES)
    except InputError as error:
        raise InputError(f"Group {name!r}: {error}") from None
    if data.df < LEAST_TO_COMPARE - 1:
        raise InputError(
            f"Group {name!r} has too few rows: {data.n}, and it needs "
            f"{LEAST_TO_COMPARE - 1 + data.n - data.df}. Leave it out, or merge it with another."
        )
    if data.p < 2:
        raise InputError(f"Group {name!r} has one variable, and so no edge. Give at least two.")
    return data


def _matched(name: str, data: Data, first: str, like: Data) -> Data:
    if odd := sorted(set(data.variables) ^ set(like.variables)):
        raise InputError(
            f"Groups {first!r} and {name!r} have different columns: only one has {listing(odd)}. "
            "Give every group the same variables."
        )
    order = [data.variables.index(variable) for variable in like.variables]
    rows = data._rows and data._rows.holding(data._rows.values[:, order])
    return replace(data, S=data.S[np.ix_(order, order)], names=like.names, _rows=rows)
