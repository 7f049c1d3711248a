"""Lay a notebook's pieces out on slides."""

import re
from dataclasses import dataclass, field
from itertools import zip_longest

import pieces
from course import Cell, source, tags
from pieces import Piece

EXERCISE = re.compile(r"^\*\*\d+\.", re.MULTILINE)
SQUEEZED = 0.4  # of its height, to which a paragraph can shrink with the rest of its slide


@dataclass
class Slide:
    heading: str
    is_title: bool = False
    shown: list[Piece] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def has_room(self, height: float) -> bool:
        used = sum(piece.height for piece in self.shown)
        return not self.is_title and (not self.shown or used + height <= pieces.ROOM)


def add(slides: list[Slide], piece: Piece, needed: float) -> None:
    """`needed` is the room that the piece wants, with whatever should stay beside it."""
    if piece.kind in ("title", "heading"):
        slides.append(Slide(piece.html, is_title=piece.kind == "title"))
    elif piece.kind == "note":
        slides[-1].notes.append(piece.html)
    else:
        if not slides[-1].has_room(needed):
            # The paragraph between two slides may speak of either, so both get it.
            slides.append(Slide(slides[-1].heading, notes=slides[-1].notes[-1:]))
        slides[-1].shown.append(piece)


def add_markdown(slides: list[Slide], text: str, output: float = 0) -> None:
    """`output` is the height of the printed output that follows, and that the text introduces.

    A paragraph stays with the formula that it leads to. One that follows a formula or a picture
    describes it, and joins it in smaller type if need be.
    """
    found = list(pieces.from_markdown(text, introduces=output > 0))
    before = slides[-1].shown[-1] if slides and slides[-1].shown else None
    for piece, after in zip_longest(found, found[1:]):
        needed = piece.height + (output if after is None else 0)
        if piece.form == "paragraph" and after and after.form == "formula":
            needed += after.height
        elif piece.form == "paragraph" and before and before.form in ("formula", "picture"):
            needed *= SQUEEZED
        elif piece.form == "formula" and before and before.form == "paragraph":
            needed = 0
        add(slides, piece, needed)
        before = piece


def printed_height(cell: Cell | None) -> float:
    """0 for a picture, for code that is shown, and for anything else that speaks for itself."""
    if cell is None or cell["cell_type"] != "code" or "slide" in tags(cell):
        return 0
    found = list(pieces.from_code(cell))
    height = sum(piece.height for piece in found)
    return height if height < pieces.ROOM and all(x.form != "picture" for x in found) else 0


def add_exercise(slides: list[Slide], text: str) -> None:
    """The first exercise may share its cell with the heading."""
    start = match.start() if (match := EXERCISE.search(text)) else len(text)
    add_markdown(slides, text[:start])
    if question := text[start:]:
        if slides[-1].shown:
            slides.append(Slide(slides[-1].heading))
        slides[-1].shown.append(pieces.from_exercise(question))


def add_code(slides: list[Slide], cell: Cell) -> None:
    """Code starts a new slide rather than part from its output."""
    found = list(pieces.from_code(cell))
    for k, piece in enumerate(found):
        add(slides, piece, sum(one.height for one in found) if k == 0 else piece.height)


def sections(cells: list[Cell]) -> list[list[Cell]]:
    found: list[list[Cell]] = []
    for cell in cells:
        if not found or (cell["cell_type"] == "markdown" and source(cell).startswith("## ")):
            found.append([])
        found[-1].append(cell)
    return found


def outline(cells: list[Cell]) -> list[Slide]:
    slides: list[Slide] = []
    for section in sections(cells):
        kept = [cell for cell in section if "hide-cell" not in tags(cell)]
        is_exercises = source(section[0]).startswith("## Exercises")
        for cell, following in zip_longest(kept, kept[1:]):
            if cell["cell_type"] == "markdown" and is_exercises:
                add_exercise(slides, source(cell))
            elif cell["cell_type"] == "markdown":
                add_markdown(slides, source(cell), printed_height(following))
            elif cell["cell_type"] == "code":
                add_code(slides, cell)
    return [slide for slide in slides if slide.is_title or slide.shown]
