"""The one HTML report that all analyses share. It is self-contained, and escapes all text."""

from __future__ import annotations

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timezone
from html import escape
from pathlib import Path
from string import Template

from matplotlib.figure import Figure

from ..base.monitor import Message
from ..base.table import Table
from ..base.version import VERSION
from ..io.files import PathLike, replacing
from .figures import to_png

_TEMPLATE = Path(__file__).parents[2] / "resources" / "report" / "page.html"
_MAX_ROWS = 2000
_OPEN_ROWS = 25
CARD_WIDTH = 920
_SHORT_TEXT = 20
_OPEN_MESSAGES = 8
_FEWEST_FOR_CONTENTS = 6
_WARNINGS = "Warnings"


@dataclass(frozen=True)
class Picture:
    figure: Figure
    caption: str


@dataclass(frozen=True)
class Listing:
    """A table whose column names are its headings."""

    table: Table
    caption: str = ""
    decimals: int = 3
    own_decimals: Mapping[str, int] = field(default_factory=dict)
    """For the columns that differ."""
    links: Mapping[str, str] = field(default_factory=dict)
    """The anchor that a text of the first column leads to."""


@dataclass(frozen=True)
class Headlines:
    """A few large figures, as label and formatted value."""

    values: Mapping[str, str]


@dataclass(frozen=True)
class Drawing:
    """What a `Sketch` made."""

    width: int
    height: int
    shapes: str
    description: str


@dataclass(frozen=True)
class Card:
    """A finding or a reflector, which a printer keeps on one page."""

    title: str
    lines: Sequence[str | tuple[str, str]] = ()
    """Each is text, or the colour of its dot and text."""
    drawings: Sequence[Drawing] = ()
    anchor: str = ""


Block = str | Picture | Listing | Headlines | Card


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs (plain text), pictures, listings and headlines."""

    title: str
    blocks: Sequence[Block]
    is_summary: bool = False
    """It stands first, above the warnings too."""


def write_report(
    path: PathLike,
    title: str,
    sections: Sequence[Section],
    inputs: Mapping[str, str] | None = None,
    messages: Sequence[Message] = (),
) -> None:
    """Warnings stand between the summary and the results; inputs and assumptions below them."""
    warnings = [message.text for message in messages if message.is_warning]
    assumptions = [message.text for message in messages if not message.is_warning]
    parts = [(x.title, _blocks(x)) for x in sections if x.is_summary]
    if warnings:
        parts.append((_WARNINGS, _bullets(warnings, _OPEN_MESSAGES)))
    parts += [(x.title, _blocks(x)) for x in sections if not x.is_summary]
    if inputs:
        rows = "".join(f"<dt>{escape(k)}</dt><dd>{escape(v)}</dd>" for k, v in inputs.items())
        parts.append(("Inputs", f"<dl>{rows}</dl><p>Other settings have their defaults.</p>"))
    if assumptions:
        parts.append(("Assumptions", _bullets(assumptions, _OPEN_ROWS)))
    body, contents = [], []
    for number, (heading, html) in enumerate(parts, 1):
        tag = "aside" if heading == _WARNINGS else "section"
        body.append(f'<{tag}><a id="part{number}"></a><h2>{escape(heading)}</h2>\n{html}</{tag}>')
        contents.append(f'<a href="#part{number}">{escape(heading)}</a>')
    if len(contents) >= _FEWEST_FOR_CONTENTS:
        body.insert(0, f"<nav>{' '.join(contents)}</nav>")
    page = Template(_TEMPLATE.read_text(encoding="utf-8")).substitute(
        title=escape(title),
        made=f"SAR Geolocation {VERSION}, {datetime.now(timezone.utc):%Y-%m-%d %H:%M} UTC",
        body="\n".join(body),
    )
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")


def _blocks(section: Section) -> str:
    return "\n".join(map(_block, section.blocks))


def _block(block: Block) -> str:
    if isinstance(block, Card):
        return _card(block)
    if isinstance(block, str):
        return f"<p>{escape(block)}</p>"
    if isinstance(block, Listing):
        return _listing(block)
    if isinstance(block, Headlines):
        cards = "".join(
            f"<div><b>{escape(value)}</b>{escape(label)}</div>"
            for label, value in block.values.items()
        )
        return f'<div class="headlines">{cards}</div>'
    image, caption = base64.b64encode(to_png(block.figure)).decode(), escape(block.caption)
    return (
        f'<figure><img alt="{caption}" src="data:image/png;base64,{image}">'
        f"<figcaption>{caption}</figcaption></figure>"
    )


def _card(card: Card) -> str:
    def line(each: str | tuple[str, str]) -> str:
        if isinstance(each, str):
            return f"<p>{escape(each)}</p>"
        return f'<p><span style="color:{escape(each[0])}">●</span> {escape(each[1])}</p>'

    drawings = "".join(
        f'<svg viewBox="0 0 {x.width} {x.height}" style="width:{x.width / CARD_WIDTH:.1%}" '
        f'role="img" aria-label="{escape(x.description)}">{x.shapes}</svg>'
        for x in card.drawings
    )
    anchor = f' id="{escape(card.anchor)}"' * bool(card.anchor)
    return (
        f"<article{anchor}><h3>{escape(card.title)}</h3>{''.join(map(line, card.lines))}"
        + f"<div>{drawings}</div>" * bool(drawings)
        + "</article>"
    )


def _listing(listing: Listing) -> str:
    table = listing.table.take(slice(_MAX_ROWS))

    def cells(name: str, is_first: bool) -> list[str]:
        decimals, values = listing.own_decimals.get(name, listing.decimals), table.values(name)
        shown = []
        for value in values:
            text = "–" if value is None else escape(str(value))
            if isinstance(value, float):
                text = f"{round(value, decimals) + 0.0:.{decimals}f}"
            if is_first and value in listing.links:
                text = f'<a href="#{escape(listing.links[value])}">{text}</a>'
            shown.append(text)
        style = ""
        if table.kind(name) == "text":
            is_long = any(len(value or "") > _SHORT_TEXT for value in values)
            style = ' class="text"' if is_long else ' class="word"'
        return [f"<th{style}>{escape(name)}</th>", *(f"<td{style}>{x}</td>" for x in shown)]

    columns = [cells(name, not place) for place, name in enumerate(table.columns)]
    head, *rows = [f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True)] or [""]
    caption, is_long = escape(listing.caption), len(table) > _OPEN_ROWS
    if is_long:
        first = f"first {len(table)} of " * (len(table) < len(listing.table))
        caption += f" ({first}{len(listing.table)} rows)"
    html = f"<table><thead>{head}</thead>\n" + "\n".join(rows) + "</table>"
    style = "scroll long" if is_long else "scroll"
    return f"<h3>{caption}</h3>" * bool(caption) + f'<div class="{style}">{html}</div>'


def _bullets(texts: Sequence[str], shown: int) -> str:
    """A long list scrolls on the screen, and is whole on paper."""
    style = ' class="long"' * (len(texts) > shown)
    return f"<ul{style}>{''.join(f'<li>{escape(text)}</li>' for text in texts)}</ul>"
