"""Graphs as text: the typed notation, and the JSON file format."""

import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cgm._base.aliases import IntArray
from cgm._base.checks import InputError, listing

Entry = tuple[int, int]
ABSENT = -1
FORMAT = "colored-graph"
VERSION = 2  # Version 1 had no model.
MODELS = ("rcon", "rcor")
_BARE = r'[^\s,;=:"](?:[^\n,;=:"]*[^\s,;=:"])?'
_NAME = rf'"(?:[^"\\]|\\.)*"|{_BARE}'
_MEMBER = re.compile(rf"[^\S\n]*({_NAME})(?:\s*:\s*({_NAME}))?[^\S\n]*(=\s*|[,;\n][\s,;]*|\Z)")
_PIECE = re.compile(r'(?:"(?:[^"\\]|\\.)*"|[^,;=])*(?:[,;] *|=|\Z)')
WIDTH = 100
_HELP = 'Write classes such as "a=b, a:b=b:c", with double quotes around names that hold , ; = or :'

Parts = tuple[list[list[str]], list[list[Any]], list[str]]


def format_class(entries: Iterable[tuple[int, int]], names: Sequence[str]) -> str:
    def quote(name: str) -> str:
        plain = re.fullmatch(_BARE, name) and name.isprintable()
        return name if plain else json.dumps(name, ensure_ascii=False)

    return "=".join(":".join(quote(names[v]) for v in sorted({i, j})) for i, j in entries)


def wrapped(text: str, width: int = WIDTH, indent: str = "  ") -> str:
    """A typed graph in several lines, which end between classes or after a tie, never in a name."""
    lines = [""]
    for piece in _PIECE.findall(text):
        if lines[-1].strip() and len(lines[-1] + piece.rstrip()) > width:
            lines.append(indent)
        lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)


def class_order(labels: Iterable[object], classes: Sequence[str]) -> list[int]:
    """Where each class stands among the labels. If they name no class, it goes by position."""

    def members(text: str) -> frozenset[frozenset[str]]:  # b:a=c:b is a:b=b:c
        return frozenset(frozenset(member.split(":")) for member in text.split("="))

    place = {members(x): k for k, x in enumerate(labels) if isinstance(x, str)}
    lost = [name for name in classes if members(name) not in place]
    if len(lost) == len(classes):
        return list(range(len(classes)))
    if lost:
        raise InputError(f"theta has no value for {listing(lost)}. Label it by `class_names`.")
    return [place[members(name)] for name in classes]


def describe(old: IntArray, new: IntArray, names: Sequence[str]) -> str:
    """In words, how one matrix of class numbers turns into another."""

    def text(entries: Sequence[Entry]) -> str:
        return listing((format_class([e], names) for e in entries), 4)

    groups: dict[tuple[int, int], list[Entry]] = {}
    for e in map(tuple, np.argwhere(np.triu((old != ABSENT) | (new != ABSENT)))):
        groups.setdefault((old[e], new[e]), []).append(e)
    # The largest overlaps between an old class and a new one are taken to have stayed put.
    stayed: dict[int, int] = {}
    kept: set[int] = set()
    for was, now in sorted(groups, key=lambda key: -len(groups[key])):
        if ABSENT not in (was, now) and now not in stayed and was not in kept:
            stayed[now] = was
            kept.add(was)
    moves: dict[tuple[str, int], list[Entry]] = {}
    for (was, now), moved in sorted(groups.items(), key=lambda g: g[1][0][0] != g[1][0][1]):
        verb = "drop" if now == ABSENT else "add" if was == ABSENT else "tie"
        if stayed.get(now) != was:
            moves.setdefault((verb, now), []).extend(moved)
    words = []
    for (verb, now), moved in moves.items():
        if now in stayed:
            like = text(groups[stayed[now], now][:1])
            words.append(f"{verb} {text(moved)} {'to' if verb == 'tie' else 'like'} {like}")
        else:
            words.append(f"{verb.replace('tie', 'split off')} {text(moved)}")
    return listing(words, 6, "; ")


def parse(text: str, names: Iterable[str] | None) -> Parts:
    """Vertex classes, edge classes and names. A vertex in no class gets one of its own."""
    classes: list[list[list[str]]] = [[]]
    text = text.strip()
    position = 0
    while position < len(text) or classes[-1]:
        match = _MEMBER.match(text, position)
        try:
            ends = [name for name in match.group(1, 2) if name] if match else []
            member = [json.loads(name) if name[0] == '"' else name for name in ends]
        except ValueError:
            match = None
        if match is None:
            raise InputError(f"Cannot read the graph at {text[position:][:30]!r}. {_HELP}")
        classes[-1].append(member)
        if not match[3].startswith("="):
            classes.append([])
        position = match.end()
    classes.pop()
    if any(len({len(member) for member in u}) > 1 for u in classes):
        raise InputError(f"A class ties a vertex to an edge. {_HELP}")
    mentioned = dict.fromkeys(v for u in classes for member in u for v in member)
    variables = [str(name) for name in (mentioned if names is None else names)]
    vertices = [[member[0] for member in u] for u in classes if len(u[0]) == 1]
    placed = {v for u in vertices for v in u}
    vertices += [[v] for v in variables if v not in placed]
    return vertices, [u for u in classes if len(u[0]) == 2], variables


def to_json(graph: dict[str, Any]) -> str:
    fields = {"format": FORMAT, "version": VERSION, **graph}
    lines = [f'  "{key}": {json.dumps(value)}' for key, value in fields.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def write_json(path: Path, graph: dict[str, Any]) -> None:
    partial = path.with_name(path.name + ".partial")
    partial.write_text(to_json(graph), encoding="ascii")
    partial.replace(path)


def read_json(path: Path) -> tuple[*Parts, str]:
    """The parts of a saved graph, and its model."""
    remedy = "Give a graph.json written by `cgm select --out` or ColoredGraph.save."
    try:
        saved = json.loads(path.read_bytes())
        version = saved.get("version", 1)
        if known := version in (1, VERSION):
            parts = saved["vertex_classes"], saved["edge_classes"], list(saved["variables"])
            model = saved.get("model", "rcon" if version == 1 else None)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. {remedy}") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path} is not a saved colored graph. {remedy}") from None
    if not known:
        raise InputError(f"{path} has format version {version!r}; this is {VERSION}. Upgrade cgm.")
    if model not in MODELS:
        raise InputError(f'{path} has the model {model!r}. Set its "model" to "rcon" or "rcor".')
    return *parts, model


def format_some(entries: Sequence[Entry], variables: Sequence[str], most: int) -> str:
    """A class by its first few members, and the number of the others."""
    text = format_class(entries[:most], variables)
    return f"{text} and {len(entries) - most} more" if len(entries) > most else text
