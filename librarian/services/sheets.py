"""A bank or a search result as a table for a spreadsheet or a printer."""

import csv
import io
from collections.abc import Iterable
from html import escape

from librarian.services.patches import Patch
from librarian.services.workspace import Workspace

Row = tuple[str, Patch | None]
"""A slot's label, which is empty for a search result, and what the slot holds."""

_HEADINGS = ("Slot", "Name", "Device", "Kind", "Tags", "Rating", "Favourite", "Author", "Notes", "Source")
_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
_STYLE = (
    "body { font-family: sans-serif; font-size: 10pt; } table { border-collapse: collapse; } "
    "th, td { border-bottom: 1px solid #bbb; padding: 3px 8px; text-align: left; vertical-align: top; } "
    "tr { break-inside: avoid; }"
)


def as_csv(ws: Workspace, rows: Iterable[Row]) -> bytes:
    """UTF-8 with the mark that spreadsheets need. A cell that could run as a formula gets an apostrophe."""
    text = io.StringIO()
    # All quoted, so that a spreadsheet that splits at semicolons cannot start a cell inside a name.
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    writer.writerow(_HEADINGS)
    writer.writerows([_inert(cell) for cell in _cells(ws, row)] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def as_html(ws: Workspace, title: str, rows: Iterable[Row]) -> str:
    """A page to print, without the columns that are empty."""
    table = [_cells(ws, row) for row in rows]
    used = [at for at, heading in enumerate(_HEADINGS) if heading == "Name" or any(row[at] for row in table)]

    def line(tag: str, cells: tuple[str, ...]) -> str:
        shown = (escape(cells[at]).replace("\n", "<br>") for at in used)
        return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in shown) + "</tr>\n"

    return (
        f'<!DOCTYPE html>\n<html><head><meta charset="utf-8"><title>{escape(title)}</title>\n'
        f"<style>{_STYLE}</style></head>\n<body><h1>{escape(title)}</h1>\n"
        f'<table width="100%"><thead>{line("th", _HEADINGS)}</thead><tbody>\n'
        f"{''.join(line('td', row) for row in table)}</tbody></table></body></html>\n"
    )


def _cells(ws: Workspace, row: Row) -> tuple[str, ...]:
    label, patch = row
    if patch is None:
        return (label, *[""] * (len(_HEADINGS) - 1))
    return (
        *(label, patch.name, ws.devices[patch.device].name, patch.kind),
        ", ".join(tag.name for tag in patch.tags),
        *(str(patch.rating or ""), "yes" if patch.favourite else "", patch.author, patch.notes, patch.source),
    )


def _inert(cell: str) -> str:
    return f"'{cell}" if cell.startswith(("\t", "\r")) or cell.lstrip().startswith(_FORMULA_STARTS) else cell
