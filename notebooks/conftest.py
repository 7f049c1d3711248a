"""Makes nbval run the exercises' solutions too, each after its notebook's last cell."""

import os
import re
from collections import defaultdict
from itertools import groupby

import nbformat
from nbval.plugin import IPyNbCell, IPyNbFile

# nbval's kernels inherit this. Whether a progress bar appears depends on the machine's speed.
os.environ["TQDM_DISABLE"] = "1"


def solutions(notebook):
    """The code in the folded solutions. It checks itself, with `assert` or with `check`."""
    for cell in notebook.cells:
        solution = cell.source.partition("<summary>Solution</summary>")[2]
        for code in re.findall(r"```python\n(.*?)```", solution, re.DOTALL):
            code, checked = re.subn(
                r"^check\(", "verdict = check(", code, flags=re.MULTILINE
            )
            # A student's seed is any, and a test's must be fixed.
            code = code.replace("default_rng()", "default_rng(0)")
            yield code + "assert verdict, verdict" * bool(checked)


def pytest_collection_modifyitems(items):
    extended = []
    for parent, cells in groupby(items, lambda item: item.parent):
        extended += cells
        if isinstance(parent, IPyNbFile):
            for number, code in enumerate(solutions(parent.nb), 1):
                item = IPyNbCell.from_parent(
                    parent,
                    name=f"Solution {number}",
                    cell_num=number,
                    cell=nbformat.v4.new_code_cell(code),
                    options=defaultdict(bool, check=False),
                )
                extended.append(item)
    items[:] = extended
