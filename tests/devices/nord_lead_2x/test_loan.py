"""Selecting a bank or a kit in the lit slot, and giving the slot back."""

import pytest

from librarian.devices import DamagedDump, DeviceError, NoReply
from librarian.devices.dialogue import Cancelled
from librarian.devices.nord_lead_2x import DEVICE
from librarian.midi.cable import Faults
from tests.devices.nord_lead_2x.helpers import (
    KIT_BUFFER,
    PERFORMANCE_BUFFER,
    PROGRAM_BUFFER,
    UNIT,
    memory,
    panel,
    receiving,
    sending,
    sound,
    writes,
)
from tests.support import Bench, User

EDIT = sound(cutoff=77)
OBSTACLES = {
    "is off": lambda nord: setattr(nord.slots[0], "channel", 255),
    "global": lambda nord: setattr(nord.slots[0], "channel", 15),
    "shares": lambda nord: setattr(nord.slots[1], "channel", 0),
    "switched off": lambda nord: nord.quirks.add("program_change_off"),
    "did not follow": lambda nord: nord.quirks.add("controllers_off"),
}


@pytest.mark.parametrize("lit", range(4))
@pytest.mark.parametrize("start", [(0, 5), (3, 98), (8, 40)])
def test_a_write_lands_in_its_bank_and_the_edit_comes_back(nord, bench, lit, start):
    nord.lit = lit
    nord.select(*start)
    nord.poke(PROGRAM_BUFFER, EDIT)
    expected = memory(nord) | {DEVICE.slot("3.99"): sound().data}, panel(nord)
    assert bench.run(sending("3.99", sound())) == [True]
    assert (memory(nord), panel(nord)) == expected
    assert bench.user.notes == []


def test_the_printed_selection_and_write(nord, bench):
    nord.select(0, 97)
    bench.run(sending("3.99", sound()))
    assert bytes.fromhex("B0 20 03 C0 62") in b"".join(bench.link.sent)
    assert [message[:6] for message in writes(bench)] == [bytes.fromhex("F0 33 0F 04 04 62")]
    assert bench.user.kept == []


def test_the_edit_is_kept_before_the_selection_discards_it(nord, bench):
    nord.poke(PROGRAM_BUFFER, EDIT)
    kept = []
    bench.user.keep = lambda step: kept.append((step.dump, step.name, nord.peek(PROGRAM_BUFFER)))
    bench.run(sending("1.01 1.02", sound()))
    assert kept == [(EDIT, "Unsaved edit of 0.01", EDIT.data)]


def test_a_write_on_its_own_is_as_safe(nord, bench):
    expected = memory(nord) | {DEVICE.slot("2.10"): sound().data}, panel(nord)
    bench.run(DEVICE.write(UNIT, DEVICE.slot("2.10"), sound()))
    assert (memory(nord), panel(nord)) == expected


@pytest.mark.parametrize("words", OBSTACLES)
def test_an_unconfirmed_bank_gets_no_write_until_it_is_selected_by_hand(nord, bench, words):
    OBSTACLES[words](nord)
    nord.poke(PROGRAM_BUFFER, EDIT)
    before = panel(nord)
    with pytest.raises(DeviceError, match=f"Nothing was written.*{words}.*Select any program of bank 2"):
        bench.run(sending("2.01", sound()))
    assert (writes(bench), panel(nord)) == ([], before)

    nord.select(2, 30)
    nord.poke(PROGRAM_BUFFER, EDIT)
    before, bench.link.sent = panel(nord), []
    assert bench.run(sending("2.01", sound())) == [True]
    assert panel(nord) == before
    assert all(message[0] == 0xF0 for message in bench.link.sent)


def test_no_program_is_written_while_a_kit_is_lit(nord, bench):
    nord.select(0, 99)
    with pytest.raises(DeviceError, match="percussion kit"):
        bench.run(sending("0.01", sound()))
    assert writes(bench) == []


@pytest.mark.parametrize("label", ["0.50", "1.50"])
def test_an_echoed_performance_cannot_confirm_a_bank(nord, bench, label):
    nord.select(2, 0)
    nord.quirks.add("performance_echo")
    # It names bank 0 for slot A, and its program is the one that slot A goes on to play.
    bench.run(DEVICE.write(UNIT, PERFORMANCE_BUFFER, sound("performance")))
    playing = nord.peek(PROGRAM_BUFFER)
    with pytest.raises(DeviceError, match="Nothing was written"):
        bench.run(sending(label, sound()))
    assert (writes(bench), nord.peek(PROGRAM_BUFFER)) == ([], playing)
    nord.select(int(label[0]), 0)
    assert bench.run(sending(label, sound())) == [True]


def test_a_program_change_from_the_unit_stops_the_writes(nord, bench):
    def player_selects():
        for message in nord.select(3, 0):
            bench.cable.emit(message, bench.link.now() - 0.01)

    expected = memory(nord) | {DEVICE.slot("1.01"): sound().data}
    with pytest.raises(DeviceError, match="Another program was selected"):
        bench.run(sending("1.01 1.02", sound(), player_selects))
    assert memory(nord) == expected


def test_other_program_changes_do_not_stop_them(nord):
    bench = Bench(nord, faults=Faults(echo=True))
    bench.cable.emit(b"\xc0\x05", -1)
    elsewhere = sending("1.01 1.02", sound(), lambda: bench.cable.emit(b"\xc9\x05", bench.link.now() - 0.01))
    assert bench.run(elsewhere) == [True, True]


def test_lighting_another_slot_costs_one_write_at_most():
    nord = DEVICE.simulator()
    bench = Bench(nord)
    with pytest.raises(DeviceError, match="Another slot or bank"):
        bench.run(sending("1.01 1.02 1.03", sound(), lambda: setattr(nord, "lit", 1)))
    assert len(nord.violations) == 1
    assert nord.peek(DEVICE.slot("0.03")) != sound().data


@pytest.mark.parametrize("dialogue", [lambda: sending("1.01 1.02", sound()), lambda: receiving("kit1")])
def test_cancel_gives_the_slot_back(nord, dialogue):
    nord.poke(PROGRAM_BUFFER, EDIT)
    before = panel(nord)
    with pytest.raises(Cancelled):
        Bench(nord, user=User(cancel_after=1)).run(dialogue())
    assert panel(nord) == before


@pytest.mark.parametrize(("fault", "restored"), [("drop", True), ("pulled", False)])
def test_a_failed_cable_is_reported_with_the_edits_whereabouts(nord, bench, fault, restored):
    nord.poke(PROGRAM_BUFFER, EDIT)
    before = panel(nord)
    with pytest.raises(NoReply):
        bench.run(sending("1.01 1.02", sound(), lambda: setattr(bench.cable.faults, fault, 1)))
    assert (panel(nord) == before) == restored
    assert '"Unsaved edit of 0.01"' in bench.user.notes[0]


def test_an_abandoned_dialogue_closes_quietly(bench):
    dialogue = sending("1.01", sound())
    bench.user.progress = lambda step: 1 / 0
    with pytest.raises(ZeroDivisionError):
        bench.run(dialogue)
    dialogue.close()
    assert writes(bench) == []


def test_sending_a_bank_takes_no_needless_waits(bench):
    bench.run(sending(" ".join(DEVICE.bank("1").labels), sound()))
    written_and_read = 0.1 + (7 + 139) / 3125 + 0.003
    four_reports_and_two_selections = 4 * (7 + 715) / 3125 + 2 * 0.15
    assert bench.link.now() < 1.05 * (99 * written_and_read + four_reports_and_two_selections)


@pytest.mark.parametrize(("buffer", "dump"), [(PROGRAM_BUFFER, EDIT), (KIT_BUFFER, sound("kit"))])
def test_kits_are_read_by_selection(nord, bench, buffer, dump):
    nord.lit = 1
    nord.poke(buffer, dump)
    before = panel(nord)
    assert bench.run(receiving("kit3")) == [nord.peek(slot) for slot in DEVICE.bank("kit3").slots]
    assert (panel(nord), [step.dump for step in bench.user.kept]) == (before, [dump])


@pytest.mark.parametrize("quirk", ["program_change_off", "controllers_off", "kit_source_unreported"])
def test_a_kit_that_is_not_confirmed_is_not_taken(nord, bench, quirk):
    nord.quirks.add(quirk)
    before = panel(nord)
    with pytest.raises(DamagedDump, match="Dump All"):
        bench.run(receiving("kit2"))
    assert panel(nord) == before


def test_kits_are_written_to_their_bank(nord, bench):
    kit = sound("kit")
    expected = memory(nord) | {DEVICE.slot(label): kit.data for label in ("2.P4", "2.P9")}, panel(nord)
    assert bench.run(sending("2.P4 2.P9", kit)) == [True, True]
    assert (memory(nord), panel(nord)) == expected


@pytest.mark.parametrize("label", ["0.07", "2.07", "2.P7"])
def test_no_fault_sends_a_write_to_another_bank_or_loses_the_edit_in_silence(label):
    slot, successes = DEVICE.slot(label), 0
    for seed in range(40):
        nord = DEVICE.simulator()
        nord.poke(PROGRAM_BUFFER, EDIT)
        before = panel(nord)
        bench = Bench(nord, faults=Faults(0.05, 0.05, 0.05, 0.05, 0.1, 0.05, seed=seed))
        try:
            successes += bench.run(sending(label, sound(DEVICE.kind_at(slot)))) == [True]
        except DeviceError:
            assert bench.link.sent
        assert nord.violations == []
        assert panel(nord) == before or bench.user.notes
    assert successes >= 25
