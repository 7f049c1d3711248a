"""Run one notebook under papermill: execute.py NOTEBOOK.py EXECUTED.ipynb PARAMETERS_AS_JSON"""

import gc
import json
import os
import sys
from pathlib import Path
from typing import Any

# A slider or an answer needs a person, and the committed full-size results are to be replaced.
LEFT_OUT = {"slider", "answer", "full-size"}
# The libraries' objects are many and all stay alive, so searching them for garbage, as they load
# and again at the exit, is wasted.
SELDOM_COLLECT = "import atexit, gc; gc.set_threshold(50_000); atexit.register(gc.freeze)"
# jupytext and papermill import these if they can, for a server and for Hadoop.
UNNEEDED = ("jupyter_server", "pyarrow")


def execute(source: Path, executed: Path, parameters: dict[str, Any]) -> None:
    """Run the notebook with these parameters, and save it as `executed`."""
    import jupytext
    import papermill

    os.environ["TQDM_DISABLE"] = "1"
    if folder := parameters.get("job", {}).get("folder"):
        Path(folder).mkdir(parents=True, exist_ok=True)
    options = {"cwd": source.parent, "progress_bar": False, "request_save_on_cell_execute": False}
    options["extra_arguments"] = [f"--IPKernelApp.exec_lines={SELDOM_COLLECT}"]
    notebook = jupytext.read(source)
    notebook.cells = [c for c in notebook.cells if LEFT_OUT.isdisjoint(c.metadata.get("tags", []))]
    papermill.execute_notebook(notebook, executed.absolute(), parameters, **options)


if __name__ == "__main__":
    gc.disable()  # This process only hands cells to the kernel.
    sys.modules.update(dict.fromkeys(UNNEEDED))  # type: ignore[arg-type]
    execute(Path(sys.argv[1]), Path(sys.argv[2]), json.loads(sys.argv[3]))
    gc.freeze()  # Python would still collect at the exit.
