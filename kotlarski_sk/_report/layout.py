"""Setting a report as plain text or as HTML."""

import html
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

_WIDTH, _INDENT = 79, "  "


@dataclass(frozen=True)
class Section:
    """A heading over labelled facts, a table whose first row names its columns, and prose."""

    heading: str
    facts: tuple[tuple[str, str], ...] = ()
    table: tuple[tuple[str, ...], ...] = ()
    paragraphs: tuple[str, ...] = ()

    @property
    def names_rows(self) -> bool:
        """Whether the table's first column, having no heading, holds the rows' names."""
        return not self.table[0][0]


def as_text(title: str, sections: Sequence[Section]) -> str:
    margin = max((len(name) for section in sections for name, _ in section.facts), default=0) + 2
    blocks = ["\n".join(_lines(section, margin)) for section in sections]
    return "\n\n".join([f"{title}\n{'=' * len(title)}", *blocks] if title else blocks)


def _lines(section: Section, margin: int) -> Iterator[str]:
    yield section.heading
    for name, value in section.facts:
        yield _wrapped(value, _INDENT + name.ljust(margin))
    widths = [max(map(len, column)) for column in zip(*section.table, strict=True)]
    for row in section.table:
        lead = row[0].ljust(widths[0]) if section.names_rows else row[0]
        yield _INDENT + "   ".join(map(str.rjust, (lead, *row[1:]), widths)).rstrip()
    for paragraph in section.paragraphs:
        yield _wrapped(paragraph, _INDENT + ("- " if len(section.paragraphs) > 1 else ""))


def _wrapped(text: str, lead: str) -> str:
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )


def as_html(title: str, sections: Sequence[Section]) -> str:
    parts = [_element("h3", title)] if title else []
    for section in sections:
        parts.append(_element("h4", section.heading))
        rows = [
            _element("th", name, "left") + _element("td", value, "left")
            for name, value in section.facts
        ]
        for number, row in enumerate(section.table):
            cells = [_element("td" if number else "th", cell, "right") for cell in row]
            cells[0] = _element("th", row[0], "left") if section.names_rows else cells[0]
            rows.append("".join(cells))
        if rows:
            body = "".join(f"<tr>{row}</tr>" for row in rows)
            parts.append(f'<table style="margin-left:0">{body}</table>')
        parts += [_element("p", paragraph) for paragraph in section.paragraphs]
    # The classes keep MathJax from reading the $ in a column's name as a formula.
    return "\n".join(
        ['<div class="tex2jax_ignore mathjax_ignore" style="max-width:48em">', *parts, "</div>"]
    )


def _element(tag: str, text: str, align: str = "") -> str:
    style = f' style="text-align:{align}"' if align else ""
    return f"<{tag}{style}>{html.escape(text)}</{tag}>"
