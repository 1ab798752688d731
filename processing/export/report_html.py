"""The pieces of a report. Each escapes what it is given and returns markup."""

import base64
from collections.abc import Collection, Iterable, Mapping
from html import escape

from ..model.number_format import shown_cell
from ..model.results.table import Table

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
  max-width: 60rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.7rem; margin-bottom: .2rem; }
h2 { font-size: 1.25rem; margin-top: 2.2rem; border-bottom: 1px solid #ccc; break-after: avoid; }
h3 { font-size: 1rem; margin-bottom: .2rem; break-after: avoid; }
figure { margin: 1.2rem 0; break-inside: avoid; }
img { max-width: 100%; }
figcaption, .aside { color: #555; font-size: .9rem; }
.scroll { overflow-x: auto; margin: .8rem 0; }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums;
  border-block: 1.5px solid #1a1a1a; overflow-wrap: break-word; }
thead th { border-bottom: 1px solid #1a1a1a; vertical-align: bottom; }
th, td { padding: .2rem .5rem; vertical-align: top; text-align: left; }
tbody tr:nth-child(even) { background: #f4f4f4; }
.number { text-align: right; }
td.number { white-space: pre; }
.aside + .aside { margin-top: -.7rem; }
summary { cursor: pointer; }
.notes { background: #fff6e0; border-left: 4px solid #e69f00; padding: .6rem 1rem .6rem 2rem; }
pre { font-size: .8rem; white-space: pre-wrap; }
@media print { body { margin: 0; font-size: 11px; } details:not([open]) { display: none; } }
"""
# A figure is shown a third larger than on paper, which suits a screen's reading distance.
_PIXELS_PER_MM = 5.2


def document(title: str, parts: Iterable[str]) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n"
        + "\n".join([heading(title, 1), *filter(None, parts)])
        + "\n</body>\n</html>\n"
    )


def heading(text: str, level: int = 2) -> str:
    return f"<h{level}>{escape(text)}</h{level}>"


def aside(text: str) -> str:
    return f'<p class="aside">{escape(text)}</p>'


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def bullets(texts: Iterable[str]) -> str:
    items = "".join(f"<li>{escape(text)}</li>" for text in texts)
    return items and f"<ul>{items}</ul>"


def folded(summary: str, markup: str) -> str:
    """Hide other pieces until the reader opens them."""
    return f"<details><summary>{escape(summary)}</summary>{markup}</details>"


def notes(texts: Iterable[str]) -> str:
    items = "".join(f"<li>{escape(text)}</li>" for text in texts)
    return items and f'<ul class="notes">{items}</ul>'


def table(
    columns: Table, headings: Mapping[str, str] | None = None, *, written: Collection[str] = ()
) -> str:
    """Return a table. `headings`, if given, selects and titles the columns.

    A number has the format of its column's measure. The columns in `written` hold numbers as text.
    """
    names = {name: name for name in columns} if headings is None else headings
    marked = []
    for name in (name for name in names if name in columns):
        is_text = name not in written and any(isinstance(cell, str) for cell in columns[name])
        kind = "" if is_text else ' class="number"'
        cells = (f"<td{kind}>{escape(shown_cell(name, cell))}</td>" for cell in columns[name])
        marked.append([f"<th{kind}>{escape(names[name])}</th>", *cells])
    head, *rows = (f"<tr>{''.join(row)}</tr>" for row in zip(*marked, strict=True))
    body = "\n".join(rows)
    return f'<div class="scroll"><table><thead>{head}</thead><tbody>\n{body}</tbody></table></div>'


def figure(svg: bytes, title: str, caption: str, width_mm: float) -> str:
    """Embed an SVG as an image, so that the ids inside different SVGs cannot clash."""
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    return (
        f'<figure><img src="{source}" alt="{escape(title)}" '
        f'width="{width_mm * _PIXELS_PER_MM:.0f}">'
        f"<figcaption><strong>{escape(title)}.</strong> {escape(caption)}</figcaption></figure>"
    )


def collapsible(summary: str, text: str) -> str:
    return folded(summary, f"<pre>{escape(text)}</pre>")
