"""`make analyze`: the notebook "your own data" on CGM_DATA, with CGM_OPTIONS, as one HTML page."""

import hashlib
import os
import re
import shlex
import sys
import warnings
from pathlib import Path
from typing import Any

import settings

NOTEBOOK = "15_your_own_data"


def parameters() -> dict[str, Any]:
    if not (data := os.environ.get("CGM_DATA")):
        raise SystemExit('Name a file: make analyze DATA=cells.csv OPTIONS="transform=log"')
    if not Path(data).expanduser().is_file():
        raise SystemExit(f"Cannot open {data}. Check the path.")
    given = dict(word.partition("=")[::2] for word in shlex.split(os.environ["CGM_OPTIONS"]))
    usual = settings.defaults(NOTEBOOK) | {"transform": ""}
    settings.known(given, [key for key in usual if key != "path"], "OPTIONS")
    for key, text in given.items():
        try:
            if isinstance(usual[key], bool) or key == "header":
                usual[key] = {"true": True, "false": False}[text.lower()]
            elif key == "columns":
                usual[key] = [name.strip() for name in text.split(",")]
            else:
                usual[key] = {"n": int, "seed": int, "cofactor": float}.get(key, str)(text)
        except (KeyError, ValueError):
            raise SystemExit(f"Cannot read {key}={text}. Give a number, true or false.") from None
    return usual | {"path": str(Path(data).expanduser().absolute())}


def destination() -> str:
    """Named by the data and the options, so that one report never replaces another."""
    chosen = parameters()
    with open(chosen["path"], "rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    digest.update(repr(chosen).encode())
    stem = re.sub(r"[^\w-]", "_", Path(chosen["path"]).stem)
    return f"results/analysis/{stem}-{digest.hexdigest()[:8]}.html"


def check() -> None:
    """Read the file once, so that a fault in it is one line and not a failed job."""
    import cgm

    warnings.simplefilter("ignore")
    try:
        cgm.read(**{k: v for k, v in parameters().items() if k not in ("seed", "uncertainty")})
    except cgm.InputError as error:
        hint = 'With make, an option --some-name VALUE is OPTIONS="some_name=VALUE", or =true.'
        raise SystemExit(f"{error}\n{hint}" if "--" in str(error) else str(error)) from None


def write(page: Path) -> None:
    from execute import execute
    from nbconvert import HTMLExporter

    notebook = execute(settings.NOTEBOOKS / f"{NOTEBOOK}.py", None, parameters())
    teaching = {"lesson", "hide-cell"}
    notebook.cells = [cell for cell in notebook.cells if not teaching & set(cell.metadata.tags)]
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
