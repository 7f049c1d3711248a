"""`make analyze`: `cgm report` on CGM_DATA with CGM_OPTIONS, into results/analysis.

An option is a flag of that command, or `some_name=VALUE` for `--some-name VALUE`.
"""

import hashlib
import os
import re
import shlex
import sys
from pathlib import Path

from cgm.cli.arguments import parser
from cgm.cli.main import main

FOLDER = Path("results/analysis")
RENAMED = {"uncertainty": "posterior"}
LAST_ONLY = ("transform",)  # As a key it replaces an earlier one, and as a flag it adds to it.
# Quotes around one name of a list are kept for the list's reader. Other quotes are the shell's.
_NAME_IN_QUOTES = re.compile(r"""('[^']*'|(?:=|(?<!\S))"[^"]*"(?!,))|(?:"[^"]*")""")


def flags(text: str) -> list[str]:
    """The options, as the command takes them."""
    try:
        words = shlex.split(_NAME_IN_QUOTES.sub(lambda m: m[1] or shlex.quote(m[0]), text))
    except ValueError as error:
        raise SystemExit(f"Cannot read OPTIONS: {error}. Check its quotes.") from None
    report = parser().commands["report"]
    found: list[str] = []
    for word in words:
        if word.startswith("--") or (found and report.takes_value(found[-1])):
            found.append(word)
            continue
        key, _, value = word.partition("=")
        name = RENAMED.get(key, key).replace("_", "-")
        if key in LAST_ONLY or not report.takes_value(f"--{name}"):
            found = [flag for flag in found if flag.partition("=")[0] != f"--{name}"]
        if report.takes_value(f"--{name}"):
            found += [f"--{name}={value}"] * bool(value or key not in ("model", "symmetry"))
            continue
        switches = {"true": f"--{name}", "false": f"--no-{name}"}
        if not any(map(report.takes, switches.values())):
            raise SystemExit(f"Unknown key {key!r} in OPTIONS. `cgm report --help` lists them.")
        if value.lower() not in switches:
            raise SystemExit(f"Cannot read {key}={value}. Give true or false.")
        found += filter(report.takes, [switches[value.lower()]])
    return found


def destination(data: Path, options: list[str]) -> Path:
    """Named by the data and the options, so that one report never replaces another."""
    with data.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    digest.update(repr(options).encode())
    stem = re.sub(r"[^\w-]", "_", data.stem)
    return FOLDER / f"{stem}-{digest.hexdigest()[:8]}.html"


def run() -> int:
    if not (name := os.environ.get("CGM_DATA")):
        raise SystemExit('Name a file: make analyze DATA=cells.csv OPTIONS="--transform log"')
    if not (data := Path(name).expanduser().absolute()).is_file():
        raise SystemExit(f"Cannot open {name}. Check the path.")
    options = flags(os.environ.get("CGM_OPTIONS", ""))
    FOLDER.mkdir(parents=True, exist_ok=True)
    own = [] if any(x.startswith("--out") for x in options) else ["--force"]
    page = destination(data, options)
    return main(["report", str(data), "--seed=0", f"--out={page}", *own, *options])


if __name__ == "__main__":
    sys.exit(run())
