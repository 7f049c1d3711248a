"""Results as JSON and as CSV."""

import json
from typing import Any

import numpy as np
import pandas as pd

import cgm


def to_json(value: Any) -> str:
    """Strict JSON: tables become lists of rows, and NaN and infinities null."""

    def plain(x: Any) -> Any:
        if isinstance(x, pd.DataFrame):
            return plain((x.reset_index() if x.index.name else x).to_dict("records"))
        if isinstance(x, cgm.ColoredGraph):
            return x.to_dict()
        if isinstance(x, dict):
            return {key: plain(item) for key, item in x.items()}
        if isinstance(x, list | tuple | np.ndarray):
            return [plain(item) for item in x]
        x = x.item() if isinstance(x, np.generic) else x
        return None if x is pd.NA or (isinstance(x, float) and not np.isfinite(x)) else x

    return json.dumps(plain(value), indent=1, allow_nan=False) + "\n"


def to_csv(table: pd.DataFrame) -> bytes:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def safe(cell: Any) -> Any:
        cell = str(cell) if isinstance(cell, cgm.ColoredGraph) else cell
        risky = isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@")
        return f"'{cell}" if risky else cell

    text = (table.reset_index() if table.index.name else table).map(safe).to_csv(index=False)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # the mark is for Excel
