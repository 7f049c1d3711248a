"""`make analyze`: the notebook "your own data" on CGM_DATA, with CGM_OPTIONS, as one HTML page."""

import hashlib
import os
import re
import shlex
import sys
import warnings
from inspect import signature
from pathlib import Path
from typing import Any

import settings

NOTEBOOK = "15_your_own_data"
NUMBERS = {"n": int, "seed": int, "cofactor": float, "names_row": int, "lags": int}
LISTS = dict.fromkeys(("columns", "exclude", "missing", "adjust"), "names")
LISTS |= {"twins": "twins", "require": "edges", "forbid": "edges"}
# Quotes around one name of a list are kept for the list's reader. Other quotes are the shell's.
_NAME_IN_QUOTES = re.compile(r"""('[^']*'|="[^"]*"(?!,))|(?:"[^"]*")""")


def parameters() -> dict[str, Any]:
    if not (data := os.environ.get("CGM_DATA")):
        raise SystemExit('Name a file: make analyze DATA=cells.csv OPTIONS="transform=log"')
    if not Path(data).expanduser().is_file():
        raise SystemExit(f"Cannot open {data}. Check the path.")
    given = _options(os.environ.get("CGM_OPTIONS", ""))
    usual = settings.defaults(NOTEBOOK) | {"transform": ""}
    settings.known(given, [key for key in usual if key != "path"], "OPTIONS")
    for key, texts in given.items():
        text = texts[-1]
        try:
            if isinstance(usual[key], bool) or key == "header":
                usual[key] = {"true": True, "false": False}[text.lower()]
            elif key in LISTS:
                usual[key] = _listed(key, texts)
            else:
                usual[key] = NUMBERS.get(key, str)(text)
        except (KeyError, ValueError):
            wanted = "a number" if key in NUMBERS else "true or false"
            raise SystemExit(f"Cannot read {key}={text}. Give {wanted}.") from None
    return usual | {"path": str(Path(data).expanduser().absolute())}


def _options(text: str) -> dict[str, list[str]]:
    """The values of each key, which may be given several times."""
    try:
        words = shlex.split(_NAME_IN_QUOTES.sub(lambda m: m[1] or shlex.quote(m[0]), text))
    except ValueError as error:
        raise SystemExit(f"Cannot read OPTIONS: {error}. Check its quotes.") from None
    given: dict[str, list[str]] = {}
    for word in words:
        key, _, value = word.partition("=")
        given.setdefault(key, []).append(value)
    return given


def _listed(key: str, texts: list[str]) -> list[Any]:
    """As on the command line. The import waits until here, as every run of Snakemake loads us."""
    import cgm
    from cgm.cli import arguments

    try:
        return getattr(arguments, LISTS[key])(texts)
    except cgm.InputError as error:
        raise SystemExit(str(error)) from None


def destination() -> str:
    """Named by the data and the options, so that one report never replaces another."""
    chosen = parameters()
    with open(chosen["path"], "rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    digest.update(repr(chosen).encode())
    stem = re.sub(r"[^\w-]", "_", Path(chosen["path"]).stem)
    return f"results/analysis/{stem}-{digest.hexdigest()[:8]}.html"


def check() -> None:
    """Read the file and the options once, so that a fault is one line and not a failed job."""
    import cgm
    from cgm._base import checks
    from cgm._base.notation import MODELS
    from cgm.api.group_data import by_group
    from cgm.api.plan import space_for, under_family
    from cgm.spaces.prior import known_edges

    warnings.simplefilter("ignore")
    chosen = parameters()
    if chosen["by"] and (chosen["symmetry"] or chosen["twins"] or chosen["blocks"]):
        raise SystemExit("by cannot be combined with twins or blocks, or a symmetry. Choose one.")
    try:
        checks.generator(chosen["seed"])
        checks.choice(model := chosen["model"] or "rcon", "model", MODELS)
        if chosen["family"] == "copula" and chosen["model"] == "rcon":
            raise cgm.InputError(checks.RCOR_ONLY)
        edges = {"required": chosen["require"], "forbidden": chosen["forbid"]}
        design = chosen["symmetry"] and cgm.Symmetry.parse(chosen["symmetry"])
        prior = cgm.Prior(symmetry=design, twins=chosen["twins"], blocks=chosen["blocks"], **edges)
        data = cgm.read(**{k: v for k, v in chosen.items() if k in signature(cgm.read).parameters})
        if chosen["by"]:
            known_edges(prior, next(iter(by_group(data, None).values())).variables)
        else:
            space_for(data, *under_family(data, prior, model))
    except cgm.InputError as error:
        hint = 'With make, an option --some-name VALUE is OPTIONS="some_name=VALUE", or =true.'
        raise SystemExit(f"{error}\n{hint}" if "--" in str(error) else str(error)) from None


def write(page: Path) -> None:
    from execute import execute
    from nbconvert import HTMLExporter

    chosen = parameters()
    notebook = execute(settings.NOTEBOOKS / f"{NOTEBOOK}.py", None, chosen)
    unwanted = {"lesson", "hide-cell", "one-group" if chosen["by"] else "groups"}
    unwanted |= {tag for tag in ("twins", "blocks") if not chosen[tag]}
    unwanted |= set() if chosen["symmetry"] or chosen["twins"] else {"orbits"}
    unwanted |= set() if chosen["model"] == "rcor" or chosen["family"] == "copula" else {"rcor"}
    notebook.cells = [cell for cell in notebook.cells if not unwanted & set(cell.metadata.tags)]
    offline = {"mathjax_url": "", "require_js_url": "", "mermaid_js_url": ""}
    exporter = HTMLExporter(exclude_input=True, exclude_output_prompt=True, **offline)
    html = exporter.from_notebook_node(notebook, {"metadata": {"name": page.stem}})[0]
    page.write_text(html, encoding="utf-8")


if __name__ == "__main__":
    if sys.argv[1] == "check":
        check()
    elif sys.argv[1] == "where":
        print(f"The report is {destination()}")
    else:
        write(Path(sys.argv[1]))
