"""A throw-away studio: a simulator of each device, and a library stocked with their sounds."""

from collections import defaultdict
from collections.abc import Sequence

from librarian.devices.device import Device
from librarian.devices.model import Found
from librarian.midi.cable import Cable
from librarian.midi.simulated import SimulatedBackend, port_name
from librarian.services import banks, instruments, organise, rigs
from librarian.services.by_sound.suggestions import tags_from_names
from librarian.services.instruments import Instrument
from librarian.services.intake import Arrival, Origin, take_in
from librarian.services.transfer import mirror
from librarian.services.workspace import Workspace

_BANK_NAMES = ("Spring tour", "Studio picks")
_SONGS = ("Night Ferry", "Paper Lanterns", "Low Orbit", "Salt and Copper", "Last Tram Home")


def stock_demo(ws: Workspace, speed: float = 1) -> SimulatedBackend:
    """Fill an empty library, and give back the ports behind which its instruments sit."""
    cables = {}
    bank_names = iter(_BANK_NAMES)
    playable: dict[str, list[int]] = {}
    with ws.database.change():
        for device in ws.devices:
            simulator = device.simulator()
            if simulator is None:
                continue
            port = port_name(device.name)
            cables[port] = Cable([simulator])
            instrument = instruments.remember(ws, Instrument(device.name, device, port, port, simulator.unit))
            sounds = device.demo_sounds()
            patch_ids = _take_in(ws, device, sounds)
            kinds = device.buffer_kinds[:1]
            if ids := [id_ for id_, f in zip(patch_ids, sounds, strict=True) if f.dump.kind in kinds]:
                playable[instrument.name] = ids
            if not (layouts := banks.layouts(device)):
                continue
            # The first bank starts out read, so that the window opens on something to arrange.
            spec = layouts[0]
            by_data = {found.dump.data: found.dump for found in sounds}
            stocked = {slot: simulator.peek(slot) for slot in spec.slots}
            held = {s: by_data.get(d or b"") for s, d in stocked.items() if d is None or d in by_data}
            mirror.record(ws, instrument, held)
            if name := next(bank_names, None):
                fitting = [id_ for id_, f in zip(patch_ids, sounds, strict=True) if f.dump.kind == spec.kind]
                picks = list(dict.fromkeys(fitting))[len(fitting) // 2 :: 7][:24]
                banks.create(ws, name, device.id, spec, [*picks[:7], None, *picks[7:]])
        _add_set_list(ws, playable)
    return SimulatedBackend(cables, speed)


def _add_set_list(ws: Workspace, playable: dict[str, list[int]]) -> None:
    """Each song has the first two instruments, and one of the others in turn."""
    names, rig_ids = list(playable), []
    for number, song in enumerate(_SONGS):
        playing = [*names[:2], *names[2 + number : 3 + number]]
        parts = {name: playable[name][number * 5 % len(playable[name])] for name in playing}
        rig_ids.append(rigs.create(ws, song, parts))
    rigs.create_set_list(ws, "Friday", rig_ids[:-1])


def _take_in(ws: Workspace, device: Device, sounds: Sequence[Found]) -> list[int]:
    arrivals = [Arrival(found.dump, f"{device.name} demo", name=found.name) for found in sounds]
    patch_ids = take_in(ws, arrivals, Origin("Demo sounds")).patch_ids
    tagged = defaultdict(list)
    for patch_id, found in zip(patch_ids, sounds, strict=True):
        if found.name and device.name_of(found.dump) is None and not device.parts(found.dump.kind):
            for tag in tags_from_names([found.name])[:1]:
                tagged[tag].append(patch_id)
    for tag, ids in tagged.items():
        organise.add_tag(ws, ids, tag)
    for rating in range(2, 6):
        organise.set_rating(ws, patch_ids[rating::7], rating)
    organise.set_favourite(ws, patch_ids[5::63], True)
    return patch_ids
