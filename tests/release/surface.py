"""What a checkout offers to programs, as plain data. To freeze a release:

PYTHONPATH=workflow .venv/bin/python tests/release/surface.py > tests/release/COMMIT/surface.json
"""

import dataclasses
import inspect
import json
import re
from pathlib import Path

import cgm
import settings
from cgm.cli.arguments import parser

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("[0-9]*.py"))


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
    imported = {}
    exec("\n".join(imports), {}, imported)
    things |= {name: thing for name, thing in imported.items() if name not in cgm.__all__}
    # The rest of a Canvas is matplotlib's.
    things |= {"Canvas": None, "Canvas.render": imported["Canvas"].render}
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
    return {path.stem: settings.defaults(path.stem) for path in NOTEBOOKS}


if __name__ == "__main__":
    lines = import_lines()
    parts = {"imports": lines, "library": library(lines), "command line": command_line()}
    text = json.dumps({**parts, "make": make(), "notebooks": notebooks()}, indent=1)
    print(re.sub(r"\n {3,}|\n  (?=[\]}])", " ", text))  # one line for each name
