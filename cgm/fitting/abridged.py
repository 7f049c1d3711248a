"""The table of a fit's classes, cut to a screen for a graph on many variables."""

from collections.abc import Sequence

import pandas as pd

from cgm.core.model import notation
from cgm.core.model.aliases import Array
from cgm.core.model.notation import Entry
from cgm.display import Section

ROWS = 20
MEMBERS = 6  # of a class that are named
REST = (
    "Every class is in the fit's .table, with all its members.\nOn the command line, --out writes "
    "them to estimates.csv."
)


def abridged(
    section: Section, classes: Sequence[Sequence[Entry]], sizes: Array, variables: Sequence[str]
) -> Section:
    """The classes with the most members. Among equals, those with the largest `sizes` go first."""
    title, table = section
    assert table is not None
    shown = list(range(len(classes)))
    if len(classes) > ROWS:
        shown = sorted(shown, key=lambda u: (-len(classes[u]), -abs(sizes[u])))[:ROWS]
        title += f": {ROWS} of {len(classes)}, those with the most members and then the strongest"
    names = [_name(classes[u], variables) for u in shown]
    return title, table.iloc[shown].set_axis(pd.Index(names, name=table.index.name))


def _name(members: Sequence[Entry], variables: Sequence[str]) -> str:
    more = f" and {len(members) - MEMBERS} more" if len(members) > MEMBERS else ""
    return notation.format_class(members[:MEMBERS], variables) + more
