import pytest

from librarian.devices.dialogue import Cancelled, DeviceError
from librarian.devices.model import EDIT, Slot
from librarian.services import patches, rigs
from librarian.services.transfer import recall
from librarian.services.transfer.plan import buffer_slot
from tests.support import User
from tests.support.studio import Studio

BUFFER = Slot(EDIT, 0)


def sound(studio, kind=None):
    kind = kind or studio.device.buffer_kinds[0]
    return [found.dump for found in studio.device.demo_sounds() if found.dump.kind == kind][-1]


def load(studio, dump):
    return studio.run(recall.load(studio.ws, studio.instrument, dump, keep_loaded=False))


def check(studio, dump):
    return studio.run(recall.check(studio.ws, studio.instrument, dump))


@pytest.mark.parametrize(
    ("device_id", "kind"),
    [
        *(("nord-lead-2x", kind) for kind in ("program", "performance", "kit")),
        *((device_id, None) for device_id in ("a-station", "spx2000", "mpx-1", "casio-px", "dx7")),
    ],
)
def test_what_is_recalled_is_captured_as_the_same_patch_and_memory_is_untouched(ws, device_id, kind):
    studio = Studio(ws, device_id)
    dump, memory = sound(studio, kind), studio.memory()
    patch_id, slot = (
        patches.create(ws, dump, studio.device.name_of(dump) or "Mine", "test"),
        buffer_slot(studio.device, dump),
    )
    load(studio, dump)
    assert check(studio, dump).state == "ready"
    captured = studio.run(recall.capture(ws, studio.instrument, slot))
    rig = rigs.get(ws, recall.save_capture(ws, "Song", [(studio.instrument, captured)]))
    assert rig.parts[studio.instrument.name].id == patch_id
    assert (studio.memory(), studio.simulator.violations) == (memory, [])


def test_a_sound_that_was_lost_on_the_way_is_sent_again(ws):
    studio = Studio(ws, "a-station")
    assert check(studio, sound(studio)).state == "ready"
    assert studio.simulator.peek(BUFFER) == sound(studio).data


@pytest.mark.parametrize(
    ("quirk", "state", "words"),
    [("memory_protect", "failed", "did not take its sound"), ("original", "unchecked", "sent no dump")],
)
def test_a_unit_that_ignores_sounds_or_requests(ws, quirk, state, words):
    studio = Studio(ws, "dx7")
    studio.simulator.quirks.add(quirk)
    load(studio, sound(studio))
    outcome = check(studio, sound(studio))
    assert (outcome.state, words in outcome.text) == (state, True)


def test_silence_is_a_failure(ws):
    studio = Studio(ws, "a-station")
    studio.cable.faults.pulled = True
    load(studio, sound(studio))
    assert "A-Station did not answer" in check(studio, sound(studio)).text
    with pytest.raises(DeviceError, match="did not answer"):
        studio.run(recall.capture(ws, studio.instrument, BUFFER))


def test_a_stale_recall_sends_nothing(ws):
    studio = Studio(ws, "a-station", user=User(cancel_after=0))
    before = studio.simulator.peek(BUFFER)
    with pytest.raises(Cancelled):
        load(studio, sound(studio))
    studio.link.receive(studio.link.now() + 1)
    assert studio.simulator.peek(BUFFER) == before != sound(studio).data


def test_a_check_of_a_silent_instrument_gives_way_between_its_tries(ws):
    studio = Studio(ws, "a-station")
    studio.cable.faults.pulled = True
    check(studio, sound(studio))
    whole = studio.link.now()
    studio.user.cancel_after = len(studio.user.steps) + 1
    with pytest.raises(Cancelled):
        check(studio, sound(studio))
    assert 0 < studio.link.now() - whole < whole * 0.6


def test_a_captured_old_version_does_not_pass_for_its_edited_patch(ws):
    studio = Studio(ws, "a-station")
    old = studio.run(recall.capture(ws, studio.instrument, BUFFER))
    patches.save_version(ws, patches.create(ws, old, "Edited since", "test"), sound(studio))
    patch = rigs.get(ws, recall.save_capture(ws, "Song", [(studio.instrument, old)])).parts["A-Station"]
    assert (patch.name, patch.dump) == ("Song", old)
