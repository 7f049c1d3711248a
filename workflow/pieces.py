"""Turn a notebook's cells into pieces of HTML: headings, things to show, and speaker notes."""

import base64
import html
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from course import Cell, tags
from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name

# Sizes are in lines of a slide's prose. They are estimates: the browser shrinks what still spills.
ROOM = 13
LINE = 45  # pixels
SMALLEST = 18.05  # pixels of a letter in a picture
COLUMNS = 75
CODE_LINE = 0.66
TABLE_ROW = 1.15
MOST_CODE_LINES = 24
MOST_TABLE_ROWS = 11
LONGEST_LEAD = 330  # characters
DETAILS = re.compile(r"<details.*?</details>", re.DOTALL)


@dataclass
class Piece:
    kind: Literal["title", "heading", "shown", "note"]
    html: str
    height: float = 0
    form: Literal["paragraph", "formula", "picture", "other"] = "other"


def tex(source: str, options: dict[str, Any]) -> str:
    opening, closing = (r"\[", r"\]") if options["display_mode"] else (r"\(", r"\)")
    return opening + html.escape(source) + closing


def colored(code: str, language: str, _: str = "") -> str:
    lexer = get_lexer_by_name(language or "text")
    return highlight(code, lexer, HtmlFormatter(nowrap=True))


MARKDOWN = MarkdownIt("commonmark", {"highlight": colored}).enable("table")
MARKDOWN.use(dollarmath_plugin, double_inline=True, renderer=tex)


def unlinked(page: str) -> str:
    """A deck travels without the notebooks, so links to them keep only their text."""
    return re.sub(r'<a href="(?!https?:)[^>]*>(.*?)</a>', r"\1", page, flags=re.DOTALL)


def render(text: str) -> str:
    return unlinked(MARKDOWN.render(text))


def prose_height(text: str) -> float:
    return math.ceil(len(text) / COLUMNS) + 0.5


def even_parts(lines: list[str], most: int) -> list[list[str]]:
    count = max(math.ceil(len(lines) / most), 1)
    return [lines[k * len(lines) // count : (k + 1) * len(lines) // count] for k in range(count)]


def blocks(text: str) -> Iterator[tuple[SyntaxTreeNode, str]]:
    """Each top-level block with its source. A formula that starts a line is a block of its own."""

    def set_apart(formula: re.Match[str]) -> str:
        return formula[0] if formula[1] is None else f"\n{formula[0]}\n"

    text = re.sub(r"(^)?\$\$.*?\$\$", set_apart, text, flags=re.DOTALL | re.MULTILINE)
    lines = text.split("\n")
    for node in SyntaxTreeNode(MARKDOWN.parse(text)).children:
        start, end = node.map or (0, 0)
        yield node, "\n".join(lines[start:end])


def lead_in(paragraph: str) -> str:
    """As many last sentences as fit. A full stop inside math or emphasis does not end one."""
    stops = re.finditer(r"[.?!][*)]*\s+(?=[A-Z*$`\[])", paragraph)
    for rest in [paragraph, *(paragraph[stop.end() :] for stop in stops)]:
        prose = re.sub(r"\$.*?\$", "", rest, flags=re.DOTALL)  # A star in math is no emphasis.
        whole = all(prose.count(mark) % 2 == 0 for mark in ("$", "`", "*", "**"))
        if whole and len(rest) <= LONGEST_LEAD:
            return rest
    return ""


def defines(node: SyntaxTreeNode, source: str) -> bool:
    """The notebooks give definitions in bold, and the steps of an algorithm as a list."""
    return node.type.endswith("_list") or (node.type == "paragraph" and "**" in source)


def formula(source: str, lead: str) -> Piece:
    height = 2.5 + source.count(r"\\") + prose_height(lead)
    return Piece("shown", render(lead) + render(source), height, "formula")


def table(source: str) -> Iterator[Piece]:
    header, rule, *rows = source.splitlines()
    wraps = max(map(len, [header, *rows])) > 1.5 * COLUMNS
    for part in even_parts(rows, MOST_TABLE_ROWS // 2 + 1 if wraps else MOST_TABLE_ROWS):
        height = (len(part) + 1) * TABLE_ROW * (2 if wraps else 1)
        yield Piece("shown", render("\n".join([header, rule, *part])), height)


def from_markdown(text: str, introduces: bool = False) -> Iterator[Piece]:
    """`introduces` says that printed output follows, which needs the last paragraph."""
    lead = ""
    for node, source in blocks(DETAILS.sub("", text)):
        if node.type == "heading":
            heading = unlinked(MARKDOWN.renderInline(node.children[0].content))
            yield Piece("title" if node.tag == "h1" else "heading", heading)
        elif node.type == "math_block":
            yield formula(source, lead)
        elif node.type == "table":
            yield from table(source)
        elif node.type == "blockquote" or (node.type != "fence" and "$$" in source):
            yield Piece("shown", render(source), 1.2 * prose_height(source) + 1.5)
        elif defines(node, source):
            shown = source if node.type == "paragraph" else f"{lead}\n\n{source}"
            height = prose_height(shown) + len(node.children) / 2
            yield Piece("shown", render(shown), height, "paragraph")
        else:
            yield Piece("note", render(source))
        unshown = node.type == "paragraph" and "$$" not in source and not defines(node, source)
        lead = lead_in(source) if unshown else ""
    if introduces and lead:
        yield Piece("shown", render(lead), prose_height(lead))
    for folded in DETAILS.findall(text):
        yield Piece("note", render(folded))


def from_exercise(text: str) -> Piece:
    """Hints and solutions stay out of the notes too, since students may get the deck."""
    return Piece("shown", render(DETAILS.sub("", text)), ROOM)


def listing(text: str, language: str) -> Iterator[Piece]:
    for part in even_parts(text.rstrip().splitlines(), MOST_CODE_LINES):
        code = colored("\n".join(part), language)
        yield Piece("shown", f'<pre class="{language}">{code}</pre>', len(part) * CODE_LINE + 1)


def picture(output: dict[str, Any]) -> Piece | None:
    """It takes at least the height at which its text can be read, if that size is known."""
    data = output.get("data", {})
    if not (kind := next((x for x in ("image/png", "image/jpeg") if data.get(x)), None)):
        return None
    encoded = "".join(data[kind]).strip()
    about = f'src="data:{kind};base64,{encoded}"'
    least: float = ROOM * LINE
    if kind == "image/png" and (text := output["metadata"].get("smallest_text")):
        header = base64.b64decode(encoded[:32])
        width, height = int.from_bytes(header[16:20]), int.from_bytes(header[20:24])
        text *= width / output["metadata"].get(kind, {}).get("width", width)
        least = height * SMALLEST / text
        about += f' data-text="{text:.2f}" style="min-height: {least:.0f}px"'
    return Piece("shown", f'<img class="picture" alt="A figure" {about}>', least / LINE, "picture")


def printed(output: dict[str, Any]) -> Iterator[Piece]:
    data = output.get("data", {"text/plain": output.get("text", "")})
    if page := "".join(data.get("text/html", "")):
        yield Piece("shown", f'<div class="output">{page}</div>', page.count("<tr") * 0.8 + 1)
    elif latex := "".join(data.get("text/latex", "")):
        yield formula(f"$${latex.strip('$')}$$", "")
    elif text := "".join(data.get("text/plain", "")):
        yield from listing(text, "text")


def from_code(cell: Cell) -> Iterator[Piece]:
    if "slide" in tags(cell):
        yield from listing("".join(cell["source"]), "python")
    for output in cell["outputs"]:
        if drawn := picture(output):
            yield drawn
        else:
            yield from printed(output)
