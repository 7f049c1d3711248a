"""Run one notebook under papermill: execute.py NOTEBOOK.py EXECUTED.ipynb PARAMETERS_AS_JSON"""

import json
import os
import sys
from pathlib import Path
from typing import Any

import jupytext
import papermill

# A slider needs a person, and the committed full-size results are what this run is to replace.
LEFT_OUT = {"slider", "full-size"}


def execute(source: Path, executed: Path | None, parameters: dict[str, Any]) -> Any:
    os.environ["TQDM_DISABLE"] = "1"
    if folder := parameters.get("job", {}).get("folder"):
        Path(folder).mkdir(parents=True, exist_ok=True)
    target = executed and executed.absolute()
    options = {"cwd": source.parent, "progress_bar": False, "request_save_on_cell_execute": False}
    notebook = jupytext.read(source)
    notebook.cells = [c for c in notebook.cells if LEFT_OUT.isdisjoint(c.metadata.get("tags", []))]
    return papermill.execute_notebook(notebook, target, parameters, **options)


if __name__ == "__main__":
    execute(Path(sys.argv[1]), Path(sys.argv[2]), json.loads(sys.argv[3]))
