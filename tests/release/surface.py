"""What a checkout offers to programs, as plain data. To freeze a release, run this in its checkout:

PYTHONPATH=workflow .venv/bin/python tests/release/surface.py tests/release/COMMIT
"""

import dataclasses
import inspect
import json
import re
import sys
from pathlib import Path

import cgm
import settings
from cgm.cli.arguments import parser

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted([*ROOT.glob("notebooks/[0-9]*.py"), *ROOT.glob("notebooks/primer/*.py")])
NAMES = ("a", "b:c", 'say "β", 名', "=1+1", "alone")


def arguments(function):
    """Each argument as "name", "name=default" or "*name", with "*" before the keyword-only."""
    found = []
    for one in inspect.signature(function).parameters.values():
        if one.kind is one.KEYWORD_ONLY and "*" not in found:
            found.append("*")
        if not one.name.startswith("_"):
            found.append(str(one.replace(annotation=one.empty)))
    return found


def describe(name, thing):
    """The arguments of a function, or of a class and its methods. None marks a plain value."""
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        return {name: arguments(thing)}
    if not inspect.isclass(thing) or issubclass(thing, Exception):
        return {name: None}
    found = {name: arguments(thing)}
    own = [base for base in thing.__mro__ if base.__module__.startswith("cgm")]
    members = {member for base in own for member in vars(base)}
    if dataclasses.is_dataclass(thing):
        members |= {field.name for field in dataclasses.fields(thing)}
    for member in sorted(member for member in members if not member.startswith("_")):
        value = getattr(thing, member, None)
        found[f"{name}.{member}"] = arguments(value) if callable(value) else None
    return found


def library(imports):
    """The public names, and whatever the given import lines bring in."""
    things = {f"cgm.{name}": getattr(cgm, name) for name in cgm.__all__}
    things |= {f"cgm.datasets.{n}": getattr(cgm.datasets, n) for n in cgm.datasets.__all__}
    things |= {f"cgm.plots.{n}": getattr(cgm.plots, n) for n in cgm.plots.__all__}
    imported = {}
    exec("\n".join(imports), {}, imported)
    things |= {name: thing for name, thing in imported.items() if name not in cgm.__all__}
    for name, thing in list(things.items()):
        if thing is cgm.plots.Canvas:  # The rest of it is matplotlib's.
            things |= {name: None, f"{name}.render": thing.render}
    if "paper" in imported:  # a module, which the notebooks of d316eb7 import
        things["paper.search"] = imported["paper"].search
    return {k: v for name, thing in things.items() for k, v in describe(name, thing).items()}


def import_lines():
    sources = [*NOTEBOOKS, *(ROOT / "notebooks/support").glob("*.py")]
    text = "\n".join(path.read_text("utf-8") for path in sources)
    return sorted(set(re.findall(r"^from cgm\b.*", text, re.MULTILINE)))


def command_line():
    """For each command, its positional arguments in order, and its flags with their choices."""
    top = parser()
    commands = {"": top, **top._subparsers._group_actions[0].choices}
    return {
        name: {
            "positional": [a.dest for a in command._actions if not a.option_strings],
            "flags": {
                flag: {"takes a value": a.nargs != 0, "choices": a.choices, "default": a.default}
                for a in command._actions
                for flag in a.option_strings
            },
        }
        for name, command in commands.items()
    }


def make():
    text = (ROOT / "Makefile").read_text("utf-8")
    used = set(re.findall(r"\$\((?:value )?([A-Z]+)\)", text))
    private = {"CURDIR", *re.findall(r"(\w+) :=", text)}
    targets = set(re.findall(r"^([a-z]+):", text, re.MULTILINE))
    return {"targets": sorted(targets), "variables": sorted(used - private)}


def notebooks():
    names = [path.relative_to(ROOT / "notebooks").with_suffix("").as_posix() for path in NOTEBOOKS]
    return {name: settings.defaults(name) for name in names}


def examples(root=ROOT):
    """The manual's programs, line by line, and its commands. Each page's are one session."""
    found = {"python": {}, "shell": {}}
    for page in [root / "README.md", *sorted(root.glob("docs/*.md"))]:
        blocks = re.findall(r"```(python|sh)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        for language, block in blocks:
            if language == "python":
                found["python"].setdefault(page.name, []).extend(block.splitlines())
            elif commands := re.findall(r"^cgm .*", block, re.MULTILINE):
                found["shell"].setdefault(page.name, []).extend(commands)
    return found


def freeze(folder):
    lines = import_lines()
    parts = {"imports": lines, "library": library(lines), "command line": command_line()}
    text = json.dumps({**parts, "make": make(), "notebooks": notebooks()}, indent=1)
    text = re.sub(r"\n {3,}|\n  (?=[\]}])", " ", text)  # one line for each name
    folder.mkdir()  # What is frozen is never written again.
    (folder / "surface.json").write_text(text + "\n")
    (folder / "examples.json").write_text(json.dumps(examples(), indent=1) + "\n")
    graph = cgm.ColoredGraph([[0, 2], [1], [3], [4]], [[(0, 1), (1, 2)], [(2, 3)]], NAMES)
    graph.save(folder / "graph.json")
    graph.with_model("rcor").save(folder / "graph_rcor.json")


if __name__ == "__main__":
    freeze(Path(sys.argv[1]))
