from dataclasses import replace

import pytest

from librarian.devices.dialogue import Progress, Send, relay
from librarian.devices.model import EDIT, Slot
from librarian.errors import LibrarianError
from librarian.midi.cable import Faults
from librarian.services import backups, banks, patches
from librarian.services.transfer import mirror
from librarian.services.transfer.plan import make_plan, restore_plan
from librarian.services.transfer.receive import back_up, receive
from librarian.services.transfer.send import audition, send
from librarian.store import dumps
from librarian.store.format import StoreError
from tests.support import User
from tests.support.studio import Studio

SLOTS = [Slot("2", n) for n in (36, 37, 38)]


def unheard_of(studio, slot, mark=1):
    """What the slot holds, changed in a way that no stocked sound is."""
    dump = studio.run(studio.device.read(studio.instrument.unit, slot))
    return dump._replace(data=bytes([dump.data[0] ^ mark]) + dump.data[1:])


def wanted_for(studio, slots=SLOTS):
    return {slot: unheard_of(studio, slot) for slot in slots}


def sending(studio, wanted, **options):
    return send(studio.ws, make_plan(studio.ws, studio.instrument, wanted), **options)


def restore(studio, backup_id, slots=None):
    plan = restore_plan(studio.ws, studio.instrument, backups.get(studio.ws, backup_id), slots)
    return studio.run(send(studio.ws, plan))


def writes(studio):
    return [message for message in studio.link.sent if len(message) > 100]


def is_patch(ws, dump):
    with ws.database.read() as connection:
        return bool(dumps.owners(connection, [dump]))


@pytest.fixture
def studio(ws):
    return Studio(ws, "a-station")


def test_the_backup_is_committed_before_the_first_write(studio, ws):
    wanted, before, seen = wanted_for(studio), studio.memory(), []

    def watch(step):
        if isinstance(step, Send):
            seen.append(backups.get(ws, backups.all_backups(ws)[0].id))
        return (yield step)

    assert studio.run(relay(sending(studio, wanted), watch)).ok
    assert seen[0].info.state == "sending"
    assert {slot: dump.data for slot, dump in seen[0].held.items()} == {slot: before[slot] for slot in SLOTS}
    assert all(is_patch(ws, dump) for dump in seen[0].held.values())


def test_only_what_differs_from_a_fresh_reading_is_written(studio, ws):
    held = studio.run(receive(ws, studio.instrument, SLOTS)).held
    from_panel = unheard_of(studio, SLOTS[1])
    studio.simulator.poke(SLOTS[1], from_panel)
    plan = make_plan(ws, studio.instrument, held)
    assert not any(row.changes for row in plan.rows)
    report = studio.run(send(ws, plan))
    assert (report.written, report.unchanged, len(writes(studio))) == ([SLOTS[1]], SLOTS[::2], 1)
    assert is_patch(ws, from_panel)


def test_a_slot_is_read_twice_unless_the_library_holds_its_bytes(studio, ws):
    def requests_before_the_write(wanted):
        studio.link.sent.clear()
        assert studio.run(sending(studio, wanted)).ok
        return studio.link.sent.index(writes(studio)[0])

    first, second = ({SLOTS[0]: unheard_of(studio, SLOTS[0], mark)} for mark in (1, 2))
    assert requests_before_the_write(first) == requests_before_the_write(second) + 1


@pytest.mark.parametrize("count", [1, 3])
def test_a_corrupted_reply_that_comes_twice_is_not_believed(studio, ws, count):
    wanted, before, receive_ = wanted_for(studio, SLOTS[:count]), studio.memory(), studio.simulator.receive
    spoiled = set()

    def first_answers_spoiled(message, now):
        replies = receive_(message, now)
        if message in spoiled or not replies:
            return replies
        spoiled.add(message)
        good = replies[0].message
        return [replies[0]._replace(message=good[:50] + bytes([good[50] ^ 1]) + good[51:])] * 2

    studio.simulator.receive = first_answers_spoiled
    report = studio.run(sending(studio, wanted))
    assert report.ok
    assert all(dump.data == before[slot] for slot, dump in backups.get(ws, report.backup_id).held.items())


def test_memory_protect_stops_the_send_at_the_first_slot_and_is_named(studio):
    studio.simulator.quirks.add("memory_protect")
    report = studio.run(sending(studio, wanted_for(studio)))
    assert (report.failed, report.not_sent) == (SLOTS[:1], SLOTS[1:])
    assert "did not store 236. Memory protect is probably on" in report.summary()


def test_no_backup_no_write_unless_the_user_overrides(ws):
    studio = Studio(ws, "spx2000")
    slot = Slot("settings", 1)
    dump = studio.run(studio.device.read(studio.instrument.unit, slot))
    studio.simulator.quirks.add("setup_silent")
    report = studio.run(sending(studio, {slot: dump}))
    assert report.needs_override and not writes(studio)
    assert "System setup could not be backed up" in report.summary()
    report = studio.run(sending(studio, {slot: dump}, without_backup=True))
    assert report.unverified == [slot] and "could not be verified" in report.summary()


def test_a_bank_that_the_owner_will_not_dump_needs_the_override(ws):
    studio = Studio(ws, "dx7", user=User(agrees=False))
    wanted = wanted_for(studio, [Slot("internal", 0)])
    studio.simulator.quirks.add("original")
    assert studio.run(sending(studio, wanted)).needs_override
    assert not writes(studio)


def test_a_pulled_cable_leaves_the_slot_in_doubt_and_unknown(studio, ws):
    def pull_at_the_second_write(step):
        studio.cable.faults.pulled = len(writes(studio)) >= 2
        return (yield step)

    before = studio.memory()
    report = studio.run(relay(sending(studio, wanted_for(studio)), pull_at_the_second_write))
    assert (report.written, report.in_doubt, report.not_sent) == ([SLOTS[0]], [SLOTS[1]], [SLOTS[2]])
    assert "It is not known what 237 now holds" in report.summary()
    assert SLOTS[1] not in mirror.last_read(ws, studio.instrument, ["2"])
    studio.cable.faults = Faults()
    assert restore(studio, report.backup_id).ok
    assert studio.memory() == before


def test_a_full_disk_before_the_backup_means_no_write(studio, monkeypatch):
    def full(*_, **__):
        raise StoreError("The disk is full.")

    wanted = wanted_for(studio)
    monkeypatch.setattr(mirror, "record", full)
    report = studio.run(sending(studio, wanted))
    assert report.summary() == "The disk is full. Nothing was written."
    assert not writes(studio)


def test_a_write_that_lands_in_another_nord_bank_is_found_and_undone(ws):
    studio = Studio(ws, "nord-lead-2x")
    slots = [Slot("1", 4), Slot("1", 5), Slot("1", 6)]
    wanted, before = wanted_for(studio, slots), studio.memory()

    def light_another_slot(step):
        if isinstance(step, Progress) and "sending" in step.text and step.done == 1:
            studio.simulator.lit = 2
        return (yield step)

    report = studio.run(relay(sending(studio, wanted), light_another_slot))
    changed = {slot for slot, data in studio.memory().items() if data != before[slot]}
    assert changed == {slots[0], Slot("0", 5)}
    assert (report.written, report.hit, report.ok) == (slots[:1], [Slot("0", 5)], False)
    assert restore(studio, report.backup_id).ok
    assert studio.memory() == before


def test_a_lost_program_change_does_not_pass_an_edited_kit_for_the_stored_one(ws):
    studio = Studio(ws, "nord-lead-2x")
    slot, simulator, answer = Slot("kit0", 5), studio.simulator, studio.simulator.receive
    stored, edit = simulator.peek(slot), unheard_of(studio, slot)
    simulator.select(0, 104)
    simulator.poke(Slot(EDIT, 1), edit)
    lost = []

    def lose_the_first_program_change(message, now):
        if message[0] >> 4 == 0xC and not lost:
            lost.append(message)
            return ()
        return answer(message, now)

    simulator.receive = lose_the_first_program_change
    assert studio.run(back_up(ws, studio.instrument, [slot])).held[slot].data == stored
    assert lost and simulator.peek(Slot(EDIT, 1)) == edit.data


def test_a_restored_nord_performance_differs_only_in_bytes_that_the_unit_makes_up(ws):
    studio = Studio(ws, "nord-lead-2x")
    slot = Slot("perf1", 7)
    before = studio.simulator.peek(slot)
    report = studio.run(sending(studio, wanted_for(studio, [slot])))
    assert restore(studio, report.backup_id).written == [slot]
    after = studio.simulator.peek(slot)
    assert {at for at, byte in enumerate(after) if byte != before[at]} <= {321, 322, 323}


def test_filling_an_empty_slot_says_that_it_cannot_be_undone(ws):
    studio = Studio(ws, "mpx-1")
    slot = next(slot for slot in studio.device.bank("user").slots if studio.simulator.peek(slot) is None)
    report = studio.run(sending(studio, {slot: studio.other_sounds(slot)[0]}))
    assert report.ok and f"cannot make {studio.device.label(slot)} empty again" in report.summary()
    with pytest.raises(LibrarianError, match="no known message empties a slot"):
        restore(studio, report.backup_id)


def test_a_rename_alone_is_sent_where_the_device_stores_names(ws):
    studio = Studio(ws, "mpx-1")
    slot = Slot("user", 0)
    patch_id = studio.run(receive(ws, studio.instrument, [slot])).patch_ids[slot]
    patches.rename(ws, patch_id, "Größe 7 and far too long")
    assert studio.run(sending(studio, banks.get(ws, studio.bank_id("user")).unsent)).written == [slot]
    name = studio.run(studio.device.read_name(studio.instrument.unit, slot))
    assert name.startswith("Gr") and name.isascii() and len(name) <= 12
    bank = banks.get(ws, studio.bank_id("user"))
    assert (bank.unsent, bank.slots[0].patch.id) == ({}, patch_id)


@pytest.mark.parametrize(
    ("slot", "device", "cause"),
    [
        (Slot("5", 0), "nord-lead-2x", "read-only"),
        (Slot("perf1", 0), "nord-lead-2x", "holds a performance"),
        (Slot("0", 0), "a-station", "is for A-Station"),
    ],
)
def test_the_plan_refuses_before_any_byte_goes_out(ws, slot, device, cause):
    studio = Studio(ws, "nord-lead-2x")
    with pytest.raises(LibrarianError, match=cause):
        make_plan(ws, studio.instrument, {slot: ws.devices[device].blank("program")})


def test_part_of_a_backup_can_be_compared_and_restored(studio, ws):
    before = studio.memory()
    first = backups.get(ws, studio.run(back_up(ws, studio.instrument, SLOTS)).backup_id)
    wanted = wanted_for(studio, SLOTS[:2])
    studio.run(sending(studio, wanted))
    now = studio.run(receive(ws, studio.instrument, SLOTS)).held
    differences = backups.compare(studio.device, first.held, now)
    assert [(d.slot, d.one.data, d.other) for d in differences] == [(s, before[s], wanted[s]) for s in wanted]
    assert restore(studio, first.info.id, [SLOTS[1]]).written == [SLOTS[1]]
    assert studio.memory() == before | {SLOTS[0]: wanted[SLOTS[0]].data}
    assert backups.get(ws, first.info.id) == first


def test_one_click_restore_leaves_alone_what_the_send_did_not_aim_at(ws):
    studio = Studio(ws, "nord-lead-2x")
    report = studio.run(sending(studio, wanted_for(studio, [Slot("1", 4)])))
    later = unheard_of(studio, Slot("2", 4))
    studio.simulator.poke(Slot("2", 4), later)
    assert restore(studio, report.backup_id).written == [Slot("1", 4)]
    assert studio.simulator.peek(Slot("2", 4)) == later.data


def test_a_block_that_the_unit_must_not_take_does_not_stop_a_restore(ws):
    studio = Studio(ws, "mpx-1")
    slots = [Slot("user", 0), studio.device.slot("setups")]
    backup = backups.get(ws, studio.run(back_up(ws, studio.instrument, slots)).backup_id)
    other_id = replace(studio.instrument, unit=replace(studio.instrument.unit, number=5))
    plan = restore_plan(ws, other_id, backup)
    assert list(plan.wanted) == slots[:1]
    assert "setups is left out" in plan.cautions[-1]


def test_audition_keeps_the_players_edit_and_sends_no_program_change(studio, ws):
    buffer = Slot(EDIT, 0)
    edit, dump, before = unheard_of(studio, buffer), unheard_of(studio, SLOTS[0]), studio.memory()
    studio.simulator.poke(buffer, edit)
    assert "now in the library" in studio.run(audition(ws, studio.instrument, dump))[0]
    assert (studio.simulator.peek(buffer), studio.memory()) == (dump.data, before)
    assert is_patch(ws, edit)
    assert all(message[0] == 0xF0 for message in studio.link.sent)


@pytest.mark.parametrize(("damaged", "kept"), [(2, True), (3, False)])
def test_an_edit_that_arrives_damaged_is_asked_for_again_or_reported(studio, ws, damaged, kept):
    buffer = Slot(EDIT, 0)
    edit, dump = unheard_of(studio, buffer), unheard_of(studio, SLOTS[0])
    studio.simulator.poke(buffer, edit)
    answer, losses = studio.simulator.receive, iter([1] * damaged)

    def lossy(message, now):
        replies = answer(message, now)
        return [r._replace(message=r.message[: -1 - next(losses, 0)] + b"\xf7") for r in replies]

    studio.simulator.receive = lossy
    [note] = studio.run(audition(ws, studio.instrument, dump))
    assert (is_patch(ws, edit), "could not be kept" in note) == (kept, not kept)
    assert studio.simulator.peek(buffer) == dump.data
