import csv
import io

import pytest

from librarian.services import organise, patches, sheets
from tests.support.sounds import add


@pytest.mark.parametrize("text", ["=1+1", "+1", "-2+3", "@SUM(A1)"])
def test_no_cell_can_run_as_a_formula(ws, text):
    patch = add(ws, text, origin=text)
    organise.add_tag(ws, [patch], text)
    organise.set_notes(ws, [patch], f"\n {text}")
    data = sheets.as_csv(ws, [("0.01", patches.get(ws, patch))])
    (row,) = csv.DictReader(io.StringIO(data.decode("utf-8-sig")))
    assert [row[key] for key in ("Name", "Tags", "Source", "Notes")] == [f"'{text}"] * 3 + [f"'\n {text}"]


def test_csv_keeps_text_and_gaps(ws):
    data = sheets.as_csv(ws, [("0.01", None), ("0.02", patches.get(ws, add(ws, 'Crème, "big"')))])
    rows = list(csv.reader(io.StringIO(data.decode("utf-8-sig"))))
    assert [row[:3] for row in rows[1:]] == [["0.01", "", ""], ["0.02", 'Crème, "big"', "Nord Lead 2X"]]


def test_the_sheet_shows_markup_as_text_and_no_empty_column(ws):
    page = sheets.as_html(ws, "<i>Gig</i>", [("", patches.get(ws, add(ws, "<b>x</b>")))])
    assert "<td>&lt;b&gt;x&lt;/b&gt;</td>" in page
    assert "<h1>&lt;i&gt;Gig" in page
    assert not any(text in page for text in ("<b>", "<i>", "Slot", "Rating"))
