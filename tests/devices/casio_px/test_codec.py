"""Messages and files. No real SysEx from these pianos is known, so every message here is synthetic."""

import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from librarian.devices import DamagedDump, Unit
from librarian.devices.casio_px import DEVICE, codec, snapshot
from librarian.devices.casio_px.codec import Address, Parameter
from librarian.errors import LibrarianError
from librarian.sysex.framing import split
from tests.support import real_file

SCHEMA = DEVICE.schema("settings")
MODEL_3 = bytes.fromhex("F0 44 17 01 10 01 00 00 00 00 00 00 00 00 00 00 00 03 F7")
PX_310 = bytes.fromhex("F0 44 11 03 10 00 01 52 00 00 00 03 00 F7")
DEMOS = [found.dump for found in DEVICE.demo_sounds()]


def ips(parameter, data):
    return bytes.fromhex(f"F0 44 17 01 7F 01 02 00 00 00 00 00 00 {parameter} 00 00 {data} F7")


def read(*messages):
    return DEVICE.read_messages(split(b"".join(messages)).messages)


def export(dump):
    return DEVICE.encode(dump, None, Unit(1))


def test_printed_requests():
    assert DEVICE.probes() == (bytes.fromhex("F0 44 17 01 7F 00 00 00 00 00 00 00 00 00 00 00 00 F7"),)
    [request] = snapshot.rows()["reverb_type"].parameter.requests()
    assert request.message() == bytes.fromhex("F0 44 17 01 7F 00 02 00 00 00 00 00 00 01 01 00 00 F7")
    assert [piece.message() for piece in Parameter(Address(3, 0x35), 16, 16).requests()] == [
        bytes.fromhex("F0 44 17 01 7F 00 03 00 00 00 00 00 00 35 00 00 09 F7"),
        bytes.fromhex("F0 44 17 01 7F 00 03 00 00 00 00 00 00 35 00 0A 05 F7"),
    ]


def test_printed_writes():
    assert export(snapshot.build({"master_fine_tune": 552, "reverb_type": 4})) == [
        bytes.fromhex("F0 44 17 01 7F 01 02 00 00 00 00 00 00 01 01 00 00 04 F7"),
        bytes.fromhex("F0 44 17 01 7F 01 02 00 00 00 00 00 00 01 00 00 00 28 04 F7"),
    ]


def test_identify():
    assert DEVICE.identify(MODEL_3).version == "model number 3"
    for other in (DEVICE.probes()[0], MODEL_3[:-1] + b"\0\xf7", PX_310, ips("01 01", "04")):
        assert DEVICE.identify(other) is None


@pytest.mark.parametrize(
    ("value", "bits", "printed"),
    [(0xABCD, 16, "4D 57 02"), (0x12345678, 32, "78 2C 51 11 01"), (0xFFFFFFFF, 32, "7F 7F 7F 7F 0F")],
)
def test_printed_packing(value, bits, printed):
    assert codec.pack(value, bits) == bytes.fromhex(printed)
    assert codec.unpack(bytes.fromhex(printed)) == value


def test_the_manuals_table_of_widths():
    assert [codec.width(bits) for bits in range(1, 33)] == [1] * 7 + [2] * 7 + [3] * 7 + [4] * 7 + [5] * 4


@pytest.mark.parametrize(("value", "bits"), [(2, 1), (-1, 7), (1 << 32, 32), (0, 0), (0, 33)])
def test_what_does_not_fit_is_refused(value, bits):
    with pytest.raises(LibrarianError):
        codec.pack(value, bits)


@pytest.mark.parametrize(("bits", "most"), [(7, 30), (14, 15), (21, 10), (28, 7), (32, 6)])
def test_arrays_split_at_48_bytes(bits, most):
    [whole] = Parameter(Address(3, 1), bits, most).messages([1] * most)
    assert whole[15:17] == bytes([0, most - 1])
    _, rest = Parameter(Address(3, 1), bits, most + 1).messages([1] * (most + 1))
    assert rest[15:17] == bytes([most, 0])


@given(st.data(), st.integers(1, 32), st.integers(0, 2**21 - 1))
def test_any_array_joins_again_in_any_order(data, bits, block):
    values = data.draw(st.lists(st.integers(0, 2**bits - 1), min_size=1, max_size=128))
    parameter = Parameter(Address(3, 0x3FFF, block), bits, len(values))
    messages = data.draw(st.permutations(parameter.messages(values)))
    assert all(len(message) <= 48 and message[1:-1].isascii() for message in messages)
    frames = [codec.parse(message) for message in messages]
    assert {frame.address for frame in frames} == {Address.parse(str(parameter.address))}
    assert parameter.join(frames) == values


def test_a_missing_or_overlong_piece_is_damage():
    frames = [codec.parse(m) for m in Parameter(Address(3, 0x35), 16, 16).messages(range(16))]
    with pytest.raises(DamagedDump, match="lacks 6"):
        Parameter(Address(3, 0x35), 16, 16).join(frames[:1])
    with pytest.raises(DamagedDump, match="goes past"):
        Parameter(Address(3, 0x35), 16, 12).join(frames)


def test_rows_agree_with_the_reference_table():
    lines = real_file("devices/casio-px-ap-params.tsv").read_text().splitlines()
    table = {row["key"]: row for row in csv.DictReader(lines, delimiter="\t") if row["use"] == "patch"}
    assert len(table) == len(snapshot.rows()) == 21
    order = [table[key]["write_order"] for key in snapshot.rows()]
    assert order == sorted(order)
    for key, row in table.items():
        zero = "00" * int(row["bytes_per_value"])
        assert export(snapshot.build({key: 0})) == [ips(row["prm_bytes"], zero)]
    assert snapshot.defaults() == {key: int(row["default"]) for key, row in table.items() if row["default"]}


def test_a_run_is_one_snapshot_of_just_its_rows_and_the_last_value_wins():
    [found] = read(MODEL_3, ips("01 01", "04"), ips("01 00", "28 04"), ips("01 01", "05")).found
    values = {key: value for key, value in SCHEMA.values(found.dump.data).items() if "." not in key}
    assert (values, found.dump.extra) == ({"reverb_type": 5, "master_fine_tune": 552}, b"\3")
    assert SCHEMA.field(found.dump.data, "master_fine_tune").show(552) == "+7.81 cents"


def test_snapshots_exported_to_one_file_come_back_apart():
    reading = read(*(message for dump in DEMOS for message in export(dump)))
    assert [found.dump for found in reading.found] == DEMOS
    assert len(set(DEMOS)) == 10


def test_values_out_of_range_are_kept():
    messages = [ips("01 01", "7F"), ips("01 00", "7F 7F"), ips("03 00", "02")]
    [found] = read(*messages).found
    assert export(found.dump) == messages
    assert "out of range" in SCHEMA.field(found.dump.data, "stretch_tune").show(2)


def test_a_wrong_size_is_named_and_unknown_messages_stay_unclaimed():
    preset_area = ips("01 01", "04").replace(b"\2\0", b"\2\1", 1)
    others = [ips("64 01", "01"), DEVICE.probes()[0], PX_310, preset_area]
    reading = read(ips("01 00", "28"), ips("01 01", "04"), *others)
    assert [snapshot.values(found.dump) for found in reading.found] == [{"reverb_type": 4}]
    assert [message.data for message in reading.unclaimed] == others
    assert [(p.offset, "fine tune" in p.text) for p in reading.problems] == [(0, True)]


def test_tones_are_left_out_of_files_and_the_limits_say_so():
    with_tone = DEMOS[0]._replace(data=SCHEMA.edit(DEMOS[0].data, "ch1.tone", 1))
    assert export(with_tone) == export(DEMOS[0])
    assert "left out of SysEx" in DEVICE.limits


def test_same_sound_counts_only_tones_that_are_on():
    on = SCHEMA.edit(SCHEMA.edit(DEMOS[0].data, "ch2.tone", 1), "ch2.program", 19)
    off = SCHEMA.edit(on, "ch2.tone", 0)
    same = [DEVICE.sound(DEMOS[0]._replace(data=block)) == DEVICE.sound(DEMOS[0]) for block in (on, off)]
    assert same == [False, True]


@pytest.mark.parametrize("name", ["px160-song", "px130-cadence", "px130-two-tracks", "px130-200bpm"])
def test_a_real_song_is_turned_down_with_the_reason(name):
    with pytest.raises(LibrarianError, match="song"):
        DEVICE.read_container(real_file(f"dumps/casio-px-ap/sibling-{name}.csr").read_bytes())


def test_another_casios_messages_are_not_claimed_and_are_called_dangerous():
    data = real_file("dumps/casio-px-ap/foreign-ctx-master-volume.mid").read_bytes()
    messages = [b"\xf0" + message.data[2:] for message in split(data).messages]
    assert [len(message) for message in messages] == [26, 26]
    assert DEVICE.read_container(data) is None
    assert (read(*messages).found, len(read(*messages).unclaimed)) == ([], 2)
    assert all("very loud" in DEVICE.danger(message) for message in messages)


def test_monitor():
    assert DEVICE.describe(ips("01 01", "04")) == "Casio PX/AP: reverb type = 5"
    assert DEVICE.describe(DEVICE.probes()[0]) == "Casio PX/AP: request for model"
    assert DEVICE.describe(ips("64 01", "01 02")) == "Casio PX/AP: 02:00E4 = bytes 01 02"
    assert DEVICE.describe(PX_310) is None
    assert "mute" in DEVICE.danger(ips("12 00", "00"))
    assert "mute" in DEVICE.danger(bytes.fromhex("F0 7F 7F 04 01 00 00 F7"))
    assert "does not know" in DEVICE.danger(ips("64 01", "01"))
    assert DEVICE.danger(ips("01 01", "04")) is DEVICE.danger(DEVICE.probes()[0]) is None
