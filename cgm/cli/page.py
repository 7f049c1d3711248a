"""One HTML page that needs no other file, no network and no script."""

import base64
import re
from html import escape
from pathlib import Path
from typing import Any

from cgm._base.checks import InputError
from cgm._base.display import Summary, printable

MARK = '<meta name="generator" content="cgm report">'
DPI = 180
ZOOM = 2 / 3  # Pictures have more dots than they are given pixels, for sharp screens.
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white;
       max-width: 60rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc }
nav a { margin-right: 1em; display: inline-block }
.picture { overflow-x: auto }
img { display: block; max-width: max(100%, 40rem); height: auto; margin: 1rem auto }
.output { font-size: 14px; border-left: 3px solid #ccc; padding-left: 1rem; overflow-x: auto }
.notes { background: #fff6dd; padding: 0.5rem 1rem 0.5rem 2rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 0.1rem 0.6rem; text-align: right; overflow-wrap: normal }
th:first-child, td:first-child { text-align: left; overflow-wrap: anywhere; min-width: 11em }
th { border-bottom: 1px solid #888 }
tbody tr:nth-child(even) { background: #f4f4f4 }
td { white-space: nowrap }
td:first-child, td:has(wbr) { white-space: normal }
pre, code { background: #f4f4f4; white-space: pre-wrap }
pre { padding: 0.7rem }
@media print { nav { display: none } img, tr { break-inside: avoid } }
"""


class Page:
    """Takes its parts in order. All text is escaped, and only `prose` has any markup."""

    def __init__(self, title: str) -> None:
        self._title = _text(title)
        self._headings: list[str] = []
        self._parts: list[str] = []

    def heading(self, text: str) -> None:
        """Begin a section, which the page's first line links to."""
        self._parts.append(f'<h2 id="part-{len(self._headings)}">{_text(text)}</h2>')
        self._headings.append(_text(text))

    def prose(self, text: str) -> None:
        """A paragraph of our own, in which `this` is code and *this* is stressed."""
        text = re.sub(r"`(.+?)`", r"<code>\1</code>", _text(text))
        self._parts.append("<p>" + re.sub(r"\*(.+?)\*", r"<em>\1</em>", text) + "</p>")

    def paragraph(self, text: str) -> None:
        """One that may hold the user's names."""
        self._parts.append(f"<p>{_text(text)}</p>")

    def items(self, texts: list[str], kind: str = "") -> None:
        """A list. The kind "notes" stands out."""
        lines = "".join(f"<li>{_text(text)}</li>" for text in texts)
        self._parts.append(f'<ul class="{kind}">{lines}</ul>')

    def command(self, text: str) -> None:
        """A line to copy."""
        self._parts.append(f"<pre>{_text(text)}</pre>")

    def output(self, summary: Summary) -> None:
        """What the library prints."""
        self._parts.append(f'<div class="output">{summary._repr_html_()}</div>')

    def picture(self, figure: Any, shows: str) -> None:
        """`shows` is for those who cannot see it."""
        png = figure.render(dpi=DPI)
        width = round(int.from_bytes(png[16:20]) * ZOOM)
        source = _inline(png, "image/png")
        image = f'<img alt="{_text(shows)}" width="{width}" src="{source}">'
        self._parts.append(f'<div class="picture">{image}</div>')

    def download(self, name: str, csv: bytes) -> None:
        """A link that saves a table."""
        source = _inline(csv, "text/csv")
        self._parts.append(f'<p><a download="{name}" href="{source}">Save {name}</a></p>')

    def render(self) -> bytes:
        """The whole page."""
        links = (f'<a href="#part-{k}">{text}</a>' for k, text in enumerate(self._headings))
        lines = [
            f'<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">{MARK}',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<link rel="icon" href="data:,"><title>{self._title}</title>',
            f"<style>{STYLE}</style></head><body><h1>{self._title}</h1>",
            f"<nav>{' '.join(links)}</nav>",
            *self._parts,
            "</body></html>\n",
        ]
        return "\n".join(lines).encode()


def check_place(path: Path, force: bool) -> None:
    """Refuse, unless a page can go there. Even `force` replaces only an earlier report."""
    if not path.exists():
        return
    if not path.is_file() or MARK.encode() not in path.read_bytes():
        raise InputError(f"{path} exists, and is no report of cgm. Give --out another name.")
    if not force:
        raise InputError(
            f"{path} holds an earlier report. Give --out another name, or add --force."
        )


def _text(text: str) -> str:
    return escape(printable(text))


def _inline(contents: bytes, kind: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(contents).decode()}"
