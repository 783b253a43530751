import pytest

from librarian.errors import LibrarianError
from librarian.schema import parse_table
from librarian.services import learning
from librarian.services.learning import ADDRESSES, Moved
from tests.support.studio import Studio


@pytest.fixture
def spx(ws):
    return ws.devices["spx2000"]


def test_runs_of_moved_bytes():
    assert learning.moved(b"abcdef", b"aXYdeZ") == [Moved(1, b"bc", b"XY"), Moved(5, b"f", b"Z")]
    with pytest.raises(LibrarianError, match="another sound was loaded"):
        learning.moved(b"ab", b"abc")


def test_learned_fields_join_the_schema_and_travel_as_a_table(ws, spx, tmp_path):
    learning.learn(ws, spx, "program", [learning.new_field("Depth", 18, 2, -100, 100)])
    learning.learn(ws, spx, "program", [learning.new_field("Mix\t%", 82, 1, 0, 100)])
    learning.learn(ws, spx, "program", [learning.new_field("Rev time", 18, 2, -100, 100)])
    block = b"A name".ljust(18) + b"\xff\xfe" + bytes(62) + b"\x32"
    values = {"name": "A name", "mix": 50, "rev_time": -2}
    assert learning.schema(ws, spx, "program").values(block) == values
    path = tmp_path / "shared.tsv"
    learning.export_fields(ws, spx.id, "program", path)
    assert [field.label for field in parse_table(path.read_text()).fields] == ["Mix %", "Rev time"]
    for key in ("mix", "rev_time"):
        learning.forget(ws, spx.id, "program", key)
    assert learning.schema(ws, spx, "program") is spx.schema("program")
    assert learning.import_fields(ws, spx, "program", path, len(block)) == 2
    path.write_text(path.read_text(), "utf-16")
    assert learning.import_fields(ws, spx, "program", path, len(block)) == 2
    assert learning.schema(ws, spx, "program").values(block) == values


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xf0\x43\xff", "needs a first row"),
        (b"key\toffset\n", "lists no fields"),
        (b"key\toffset\ngood\t20\nfar\t500\n", "beyond this record's 90 bytes"),
        (b"key\toffset\nname\t20\n", "already a field"),
        (b"key\toffset\tmax\nbig\t20\t999\n", "has room for 0 to 255"),
        (b"key\toffset\tmax\nflat\t20\t0\n", "must be below"),
        (bytes(1_000_001), "too large"),
        (None, "Could not read"),
    ],
    ids=range(8),
)
def test_a_bad_table_changes_nothing(ws, spx, tmp_path, content, cause):
    if content:
        (tmp_path / "t.tsv").write_bytes(content)
    with pytest.raises(LibrarianError, match=cause):
        learning.import_fields(ws, spx, "program", tmp_path / "t.tsv", 90)
    assert learning.fields(ws, spx.id, "program") == ()


@pytest.mark.parametrize(
    ("device_id", "is_request"), [("spx2000", lambda m: m[2] >= 0x20), ("casio-px", lambda m: not m[5])]
)
def test_a_survey_only_asks_and_a_named_address_can_be_set(ws, tmp_path, device_id, is_request):
    studio, answers = Studio(ws, device_id), []
    studio.simulator.quirks |= {"extra_addresses"} & studio.simulator.QUIRKS.keys()
    studio.run(learning.survey(studio.instrument, answers.append))
    assert len(answers) >= 5
    assert all(map(is_request, studio.link.sent))
    last = answers[-1]
    learning.learn(ws, studio.device, ADDRESSES, [learning.address_field("Mystery", last, 0, 100)])
    (field,) = learning.fields(ws, device_id, ADDRESSES)
    assert studio.run(learning.set_address(studio.instrument, field, 1 - last.value % 2)).value != last.value
    assert not studio.simulator.violations
    learning.save_answers(ws, device_id, answers, tmp_path / "replies.tsv")
    lines = (tmp_path / "replies.tsv").read_text().splitlines()
    assert lines[-1] == f"{last.address}\t{last.value}\t{last.width}\tMystery"
    assert len(lines) == len(answers) + 1


def test_an_address_that_does_not_answer_is_never_written(ws):
    studio = Studio(ws, "spx2000")
    field = learning.address_field("Gone", learning.Answer("01 01 01 00", 0, 4), 0, 9)
    with pytest.raises(LibrarianError, match="nothing was written"):
        studio.run(learning.set_address(studio.instrument, field, 3))
    assert all(message[2] & 0xF0 == 0x30 for message in studio.link.sent)
