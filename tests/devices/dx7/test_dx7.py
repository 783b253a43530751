import ast
from pathlib import Path
from random import Random

import pytest

from librarian.devices import EDIT, DamagedDump, DeviceError, LibrarianError, NoReply, Slot, Unit, dx7
from librarian.devices.dialogue import Cancelled
from librarian.devices.dx7 import DEVICE
from tests.support import Bench, User, real_file

BANK, UNIT, BUFFER = DEVICE.banks[0], Unit(1), Slot(EDIT, 0)
SCHEMA = DEVICE.schema("program")
SOUNDS = [found.dump for found in DEVICE.demo_sounds()]


def edited(dump, **values):
    for key, value in values.items():
        dump = dump._replace(data=SCHEMA.edit(dump.data, key, value))
    return dump


def bank_message(data):
    return bytes.fromhex("f0 43 00 09 20 00") + data + bytes([-sum(data) & 127, 0xF7])


def out_of_range(dump):
    return [field.key for field in SCHEMA.fields if not field.in_range(field.read(dump.data))]


def test_a_real_bank_decodes_in_range_and_exports_unchanged():
    data = real_file("dumps/other/yamahaDX7-ROM2B.SYX").read_bytes()
    found = DEVICE.decode(data)
    dumps = [f.dump for f in found]
    assert [f.slot for f in found] == BANK.slots
    assert (DEVICE.name_of(dumps[0]), DEVICE.name_of(dumps[31])) == ("SYN-LEAD 2", "EXPLOSION")
    assert not any(map(out_of_range, dumps))
    assert DEVICE.encode_bank(BANK, dumps, UNIT) == [data]
    singles = [DEVICE.decode(DEVICE.encode(dump, None, UNIT)[0])[0].dump for dump in dumps]
    assert DEVICE.encode_bank(BANK, singles, UNIT) == [data]


def test_shared_bytes_follow_the_published_table():
    voice = bytearray(128)
    voice[11:17] = 0b10_01, 0b1101_011, 0b101_10, 77, 0b10001_1, 42
    voice[85 + 14], voice[110], voice[111], voice[116], voice[117] = 91, 21, 0b1_101, 0b110_100_1, 12
    values = SCHEMA.values(DEVICE.decode(bank_message(bytes(voice) * 32))[0].dump.data)
    assert {key: value for key, value in values.items() if value} == {
        **{"op6_left_curve": 1, "op6_right_curve": 2, "op6_rate_scaling": 3, "op6_detune": 13},
        **{"op6_amp_mod": 2, "op6_velocity": 5, "op6_output": 77, "op6_mode": 1, "op6_coarse": 17},
        **{"op6_fine": 42, "op1_output": 91, "algorithm": 21, "feedback": 5, "osc_key_sync": 1},
        **{"lfo_key_sync": 1, "lfo_wave": 4, "pitch_mod_sensitivity": 6, "transpose": 12},
    }


def test_unknown_packed_bits_survive_an_edit():
    data = bytes(Random(1).choices(range(128), k=4096))
    dumps = [f.dump for f in DEVICE.decode(bank_message(data))]
    assert DEVICE.encode_bank(BANK, dumps, UNIT) == [bank_message(data)]
    dumps[0] = edited(dumps[0], feedback=~data[111] & 7)
    assert DEVICE.encode_bank(BANK, dumps, UNIT) == [
        bank_message(data[:111] + bytes([data[111] ^ 7]) + data[112:])
    ]


def test_a_single_voice_and_its_damage():
    (message,) = DEVICE.encode(SOUNDS[0], None, Unit(3))
    assert (message[:6].hex(" "), len(message), sum(message[6:-1]) % 128) == ("f0 43 02 00 01 1b", 163, 0)
    with pytest.raises(DamagedDump, match="checksum"):
        DEVICE.decode(message[:6] + bytes([message[6] ^ 1]) + message[7:])
    with pytest.raises(DamagedDump, match="Internal is damaged: it holds 4000 data bytes, not 4096"):
        DEVICE.decode(bank_message(bytes(4000)))
    assert DEVICE.decode(bytes.fromhex("f0 43 20 09 f7")) is None


def test_a_value_too_wide_for_a_bank_is_refused_not_cut():
    wide = edited(SOUNDS[0], op2_coarse=40)
    assert "op2_coarse" in DEVICE.refusal(wide, BANK.slots[0], UNIT)
    assert DEVICE.refusal(wide, BUFFER, UNIT) is None
    with pytest.raises(LibrarianError, match="op2_coarse"):
        DEVICE.encode_bank(BANK, [wide], UNIT)


def test_the_table_covers_every_byte_and_the_demo_is_sound():
    assert sorted(n for field in SCHEMA.fields for n in range(field.offset, field.end)) == list(range(155))
    assert SCHEMA.field(SOUNDS[0].data, "op1_break_point").show(0x27) == "C3"
    assert len({DEVICE.sound(dump) for dump in SOUNDS}) == 32
    assert not any(map(out_of_range, [*SOUNDS, DEVICE.blank("program")]))
    renamed = DEVICE.renamed(SOUNDS[0], "Très long name")
    assert (DEVICE.name_of(renamed), DEVICE.sound(renamed)) == ("Tr?s long", DEVICE.sound(SOUNDS[0]))


def test_a_later_model_is_asked_for_its_bank():
    bench = Bench(simulator := DEVICE.simulator(unit := Unit(5, 5)))
    bench.run(DEVICE.write_bank(unit, BANK, SOUNDS[::-1]))
    assert bench.run(DEVICE.read_bank(unit, BANK)) == SOUNDS[::-1]
    assert (bench.link.sent[-1].hex(" "), bench.user.questions) == ("f0 43 24 09 f7", [])
    assert [DEVICE.identify(r.message) for p in DEVICE.probes() for r in simulator.receive(p, 0)] == [unit]


def original(user):
    simulator = DEVICE.simulator(Unit(5, 5))
    simulator.quirks.add("original")
    return Bench(simulator, user=user), simulator


def test_the_original_sends_from_its_panel_on_channel_one():
    bench, simulator = original(User())
    bench.cable.emit(simulator.panel_dump("internal")[0], 20)
    assert bench.run(DEVICE.read_bank(simulator.unit, BANK)) == SOUNDS
    assert "MIDI TRANSMIT" in bench.user.questions[0]


@pytest.mark.parametrize(
    ("user", "error"), [({}, NoReply), ({"agrees": False}, DeviceError), ({"cancel_after": 2}, Cancelled)]
)
def test_the_wait_for_the_panel_can_end(user, error):
    bench, simulator = original(User(**user))
    with pytest.raises(LibrarianError) as caught:
        bench.run(DEVICE.read_bank(simulator.unit, BANK))
    assert caught.type is error


def test_the_originals_edit_buffer_is_not_worth_a_question():
    bench, simulator = original(User())
    assert bench.run(DEVICE.greet(simulator.unit)) == simulator.unit
    with pytest.raises(DeviceError, match="voice's button"):
        bench.run(DEVICE.read(simulator.unit, BUFFER))
    assert bench.user.questions == []


def test_gaps_never_blank_a_voice_unasked():
    bench = Bench(DEVICE.simulator(), user=User(agrees=False))
    with pytest.raises(DeviceError):
        bench.run(DEVICE.write_bank(UNIT, BANK, [SOUNDS[1], None]))
    assert bench.link.sent == [] and "31 other slots" in bench.user.questions[0]


def test_live_editing_both_ways():
    bench = Bench(simulator := DEVICE.simulator())
    live = bench.run(DEVICE.live(UNIT, SOUNDS[0]))
    new = edited(SOUNDS[0], algorithm=31, op6_rate1=5)
    messages = live.messages(SOUNDS[0], new)
    assert [message.hex(" ") for message in messages] == ["f0 43 10 01 06 1f f7", "f0 43 10 00 00 05 f7"]
    for message in messages:
        simulator.receive(message, 0)
    assert simulator.peek(BUFFER) == new.data
    assert live.heard(new, simulator.turn_knob(1)[0]) == edited(new, lfo_speed=99)
    assert live.messages(new, DEVICE.renamed(new, "Other")) is None


def test_it_uses_only_the_public_interface():
    nodes = [
        n for file in Path(dx7.__file__).parent.glob("*.py") for n in ast.walk(ast.parse(file.read_text()))
    ]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level}
    assert {module for module in modules if module.startswith("librarian")} == {"librarian.devices"}
