"""config.yaml, checked against the notebooks' own parameters before any job starts."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jupytext

SIZES = ("full", "quick")
LAST_OF_PAPER = 10  # The later notebooks go beyond the paper.
NOTEBOOKS = Path(__file__).parents[1] / "notebooks"


def defaults(notebook: str) -> dict[str, Any]:
    """The values in a notebook's parameters cell."""
    values: dict[str, Any] = {}
    for cell in jupytext.read(NOTEBOOKS / f"{notebook}.py").cells:
        if "parameters" in cell.metadata.get("tags", []):
            exec(cell.source, {}, values)
    values.pop("job", None)
    return values


def known(keys: Iterable[str], allowed: Iterable[str], where: str) -> None:
    if unknown := [key for key in keys if key not in allowed]:
        raise SystemExit(f"Unknown key {unknown[0]!r} in {where}. Use: {', '.join(allowed)}.")


def check(config: dict[str, Any], notebooks: list[str]) -> None:
    known(config, ["size", "results", *SIZES, "paper"], "the config")
    known([config["size"]], SIZES, "the config's size")
    for size in (*SIZES, "paper"):
        known(config[size], notebooks, f"the config's {size}")
        for notebook, given in config[size].items():
            usual = {**defaults(notebook), "shards": 1}
            known(given, usual, f"the config's {size}: {notebook}")
            for key, value in given.items():
                kinds = (int, float) if isinstance(usual[key], float) else (type(usual[key]),)
                if type(value) not in kinds or (type(value) in (int, float) and value < 0):
                    raise SystemExit(
                        f"In the config's {size}: {notebook}, {key} is {value!r}. "
                        f"Give a value like {usual[key]!r}."
                    )
