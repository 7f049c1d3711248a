"""The notebooks, with their committed outputs, as an HTML book: book.py FOLDER"""

import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

ROOT = Path(__file__).parents[1]
CONFIGURATION = """
project = html_title = "Colored graphical Gaussian models"
author = "the cgm contributors"
html_show_copyright = False
extensions = ["myst_nb"]
html_theme = "sphinx_book_theme"
myst_enable_extensions = ["dollarmath"]
nb_execution_mode = "off"
nb_code_prompt_show = "Show the solution"
nb_code_prompt_hide = "Hide the solution"
"""
INDEX = """# Colored graphical Gaussian models

A replication of Li, Gao and Massam, *Bayesian model selection approach for colored graphical
Gaussian models*, as notebooks to learn from. It is not the authors' work.

```{toctree}
:glob:
:maxdepth: 1

[0-9]*
```
"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "source")
        source.mkdir()
        for notebook in (ROOT / "notebooks").glob("[0-9]*.ipynb"):
            shutil.copy(notebook, source)
        (source / "conf.py").write_text(CONFIGURATION)
        (source / "index.md").write_text(INDEX)
        status = build_main(["-W", "-q", "-d", f"{folder}/trees", str(source), sys.argv[1]])
    print("The book has faults." if status else f"Open {sys.argv[1]}/index.html")
    sys.exit(status)
