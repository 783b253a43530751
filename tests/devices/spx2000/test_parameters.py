import pytest

from librarian.devices import EDIT, Reply, Slot, Unit
from librarian.devices.spx2000 import DEVICE
from librarian.errors import LibrarianError
from tests.devices.spx2000.vectors import EMPTY_MESSAGE, HALL, HALL_DATA, HALL_MESSAGE, MODEL, REAL, bulk
from tests.support import Bench

BUFFER = Slot(EDIT, 0)
TIME = "01 58 10 00"


def parameter(body, status="10"):
    return bytes.fromhex(f"F0 43 {status} 1E 09 {body} F7")


@pytest.fixture
def simulator():
    simulator = DEVICE.simulator(Unit(3))
    simulator.poke(BUFFER, HALL)
    return simulator


def test_request_and_change_bytes(simulator):
    bench = Bench(simulator)
    assert bench.run(DEVICE.read_address(Unit(3), TIME)) == (360, 4)
    bench.run(DEVICE.write_address(Unit(3), TIME, 500, 4))
    assert bench.link.sent == [parameter(TIME, "32"), parameter(f"{TIME} 00 00 03 74", "12")]
    assert DEVICE.block(bench.run(DEVICE.read(Unit(3), BUFFER)))[18:20] == (500).to_bytes(2)


def test_a_value_reads_back_although_the_units_answers_look_like_echoes(simulator):
    def set_twice_and_read():
        yield from DEVICE.write_address(Unit(3), TIME, 7, 4)
        yield from DEVICE.write_address(Unit(3), TIME, 7, 4)
        return (yield from DEVICE.read_address(Unit(3), TIME))

    assert Bench(simulator).run(set_twice_and_read()) == (7, 4)


def test_the_unit_answers_a_change_only_if_it_altered_something(simulator):
    change = parameter(f"{TIME} 00 00 00 05", "12")
    assert [[reply.message for reply in simulator.receive(change, 0)] for _ in range(2)] == [[change], []]


@pytest.mark.parametrize(
    ("quirks", "channel", "answer"),
    [((), 4, None), (("omni",), 4, (360, 4)), (("parameters_off",), 3, None), (("bulk_off",), 3, (360, 4))],
)
def test_reception_needs_the_switch_and_the_channel_or_omni(simulator, quirks, channel, answer):
    simulator.quirks.update(quirks)
    assert Bench(simulator).run(DEVICE.read_address(Unit(channel), TIME)) == answer


@pytest.mark.parametrize(
    ("address", "data", "value"),
    [(TIME, "7F 7F 7F 7B", -5), ("03 02 01 00", "7F", 127), ("04 00 01 05 02 00", "01 00", 128)],
)
def test_values_of_any_width_and_long_element_numbers(simulator, address, data, value):
    replies = [Reply(parameter("01 58 11 00 00 00 00 09")), Reply(parameter(f"{address} {data}"))]
    simulator.receive = lambda message, now: replies
    bench, width = Bench(simulator), len(data.split())
    assert bench.run(DEVICE.read_address(REAL, address)) == (value, width)
    bench.run(DEVICE.write_address(REAL, address, value, width))
    assert bench.link.sent[-1] == replies[1].message


@pytest.mark.parametrize(
    ("address", "value", "width"),
    [
        ("10 64 00 7A", 0, 1),
        ("01 58", 0, 1),
        ("01 80 00 00", 0, 1),
        ("time", 0, 1),
        (TIME, 128, 1),
        (TIME, 0, 0),
    ],
)
def test_a_bad_address_or_value_sends_nothing(simulator, address, value, width):
    bench = Bench(simulator)
    with pytest.raises(LibrarianError, match=address):
        bench.run(DEVICE.write_address(REAL, address, value, width))
    assert bench.link.sent == []


def test_the_survey_only_asks_and_finds_what_answers(simulator):
    bench = Bench(simulator)
    answered = [a for a in DEVICE.survey_addresses() if bench.run(DEVICE.read_address(Unit(3), a))]
    assert answered == [TIME, "01 58 11 00", "01 58 12 00", "01 58 30 00", "03 01 00 00"]
    assert {message[2] for message in bench.link.sent} == {0x32}
    assert len(set(DEVICE.survey_addresses())) == 570
    assert bench.link.now() < 75


@pytest.mark.parametrize("quirks", [(), ("no_check_word",)])
def test_a_turned_knob_moves_one_byte_of_the_block_for_learn(quirks):
    simulator = DEVICE.simulator()
    simulator.quirks.update(quirks)
    bench = Bench(simulator)
    before = DEVICE.block(bench.run(DEVICE.read(REAL, BUFFER)))
    assert not simulator.turn_knob(0.9)
    after = DEVICE.block(bench.run(DEVICE.read(REAL, BUFFER)))
    assert [(at, new) for at, (old, new) in enumerate(zip(before, after, strict=True)) if old != new] == [
        (82, 90)
    ]


def test_live_editing_uses_whole_dumps_and_never_echoes(simulator):
    live = Bench(simulator).run(DEVICE.live(Unit(3), HALL))
    assert live.channel == 3
    assert live.messages(HALL, DEVICE.renamed(HALL, "New")) is None
    assert live.heard(HALL, parameter(f"{TIME} 00 00 00 05", "12")) is None


@pytest.mark.parametrize(
    ("message", "line", "danger"),
    [
        (HALL_MESSAGE, 'channel 1: dump of U1, "Reverb Hall"', None),
        (EMPTY_MESSAGE, "dump of U1, empty", "erase"),
        (HALL_MESSAGE[:-2] + b"\0\xf7", "checksum", "damaged"),
        (bulk(HALL_DATA, b"S\x02\x00", 1, 0), "System setup, block 1 of 2", "MIDI channel"),
        (bytes.fromhex(f"F0 43 2F 7E {MODEL} 50 02 00 F7"), "16: request for Program change table", None),
        (parameter(f"{TIME} 05"), "edit buffer parameter change: 01 58 10 00 = 05", None),
        (parameter("04 01 02 03", "30"), "system backup parameter request: 04 01 02 03", None),
        (parameter("10 64 00 7A"), "program clear", "stored program"),
        (parameter("10 24 00 7A 00 00"), "program store", "stored program"),
        (parameter("10 44 00 7A", "30"), "program title request", None),
        (parameter("11 24 00 00 00 00"), "Undo key", None),
        (parameter("11 44 00 00 00 00"), "Compare key", None),
    ],
)
def test_monitor_lines_and_warnings(message, line, danger):
    assert line in DEVICE.describe(message)
    assert danger in DEVICE.danger(message) if danger else DEVICE.danger(message) is None
