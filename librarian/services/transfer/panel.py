"""Dumps that the player starts on an instrument's own panel."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from librarian.devices.model import Found
from librarian.errors import LibrarianError
from librarian.midi.names import same_port
from librarian.midi.switchboard import Switchboard, Traffic
from librarian.midi.worker import Listener
from librarian.services import backups, instruments
from librarian.services.importing import make_banks
from librarian.services.instruments import Instrument
from librarian.services.intake import Arrival, Origin, take_in
from librarian.services.transfer import mirror
from librarian.services.workspace import Workspace
from librarian.sysex.framing import Message

_QUIET = 1.0
"""A panel dump has no last message, so this much silence ends it."""
_MOST_MESSAGES = 5000


@dataclass(frozen=True, slots=True)
class PanelDump:
    text: str
    patch_ids: Sequence[int] = ()
    ok: bool = True


class PanelListener(Listener):
    """Stores the dumps that arrive unasked on an instrument's input."""

    def __init__(self, ws: Workspace, report: Callable[[PanelDump], None]) -> None:
        self._ws = ws
        self._report = report
        self._waiting: dict[str, list[Message]] = {}
        self._last: dict[str, float] = {}

    def traffic(self, event: Traffic) -> None:
        if event.incoming and not event.in_dialogue and event.message[0] == 0xF0:
            self._waiting.setdefault(event.port, []).append(Message(0, event.message))
            self._last[event.port] = event.time

    def idle(self, board: Switchboard) -> None:
        for port, messages in list(self._waiting.items()):
            quiet = board.backend.now() - self._last[port] > _QUIET and not board.arriving(port)
            if quiet or len(messages) > _MOST_MESSAGES:
                self._store(port)

    def flush(self) -> None:
        """Store what is waiting. For when the worker has stopped."""
        for port in list(self._waiting):
            self._store(port)

    def _store(self, port: str) -> None:
        messages = self._waiting.pop(port)
        try:
            # A device without banks sends single settings as they are changed, which are not dumps.
            here = [
                i
                for i in instruments.all_instruments(self._ws)
                if same_port(i.input, port) and i.device.banks
            ]
            for device_id in dict.fromkeys(instrument.device.id for instrument in here):
                senders = [instrument for instrument in here if instrument.device.id == device_id]
                reading = senders[0].device.read_messages(messages)
                messages = reading.unclaimed
                if reading.found or reading.problems:
                    patch_ids, added = self._adopt(senders, reading.found)
                    count = len(reading.found)
                    text = f"{senders[0].name} sent {count} from its panel, {added} new to the library."
                    damage = [problem.text for problem in reading.problems]
                    self._report(PanelDump(" ".join([text, *damage[:5]]), patch_ids, not damage))
        except LibrarianError as error:
            self._report(PanelDump(f"A dump arrived on {port} but was not stored. {error}", ok=False))

    def _adopt(self, senders: Sequence[Instrument], found: Sequence[Found]) -> tuple[list[int], int]:
        ws, sender = self._ws, senders[0]
        name = f"{sender.device.name if len(senders) > 1 else sender.name} {time.strftime('%d %b %H:%M')}"
        stored = {f.slot: f.dump for f in found if f.slot} if len(senders) == 1 else {}
        # With two units of a model on one port, a dump does not say whose banks to update.
        loose = [f for f in found if f.slot not in stored]
        labels = [sender.device.label(f.slot) if f.slot else "" for f in loose]
        arrivals = [Arrival(f.dump, f"{name} {at}".strip(), at) for f, at in zip(loose, labels, strict=True)]
        tally = mirror.Recorded()
        with ws.database.change():
            patch_of = mirror.record(ws, sender, stored, tally)
            if any(dump.kind == "settings" for dump in stored.values()):
                backups.create(ws, sender, "From the panel", "partial", stored)
            intake = take_in(ws, arrivals, Origin(sender.name))
            make_banks(ws, name, loose, intake.patch_ids)
        return [*patch_of.values(), *intake.patch_ids], tally.added + intake.added
