"""Run one notebook under papermill: execute.py NOTEBOOK.py EXECUTED.ipynb PARAMETERS_AS_JSON"""

import json
import os
import sys
from pathlib import Path
from typing import Any

import jupytext
import papermill


def execute(source: Path, executed: Path | None, parameters: dict[str, Any]) -> Any:
    os.environ["TQDM_DISABLE"] = "1"
    if folder := parameters.get("job", {}).get("folder"):
        Path(folder).mkdir(parents=True, exist_ok=True)
    target = executed and executed.absolute()
    options = {"cwd": source.parent, "progress_bar": False, "request_save_on_cell_execute": False}
    return papermill.execute_notebook(jupytext.read(source), target, parameters, **options)


if __name__ == "__main__":
    execute(Path(sys.argv[1]), Path(sys.argv[2]), json.loads(sys.argv[3]))
