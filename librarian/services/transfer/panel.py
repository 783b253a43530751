"""Dumps that the player starts on an instrument's own panel."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from librarian.devices.model import Found
from librarian.errors import LibrarianError
from librarian.midi import names
from librarian.midi.leftovers import Leftovers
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


@dataclass(slots=True)
class _Burst:
    last: float
    messages: list[Message] = field(default_factory=list)
    cut_off: int = 0
    beside_transfer: bool = False
    """It may be older than what the transfer wrote, so it does not say what the slots hold now."""


class PanelListener(Listener):
    """Stores the dumps that arrive unasked on an instrument's input."""

    def __init__(self, ws: Workspace, report: Callable[[PanelDump], None]) -> None:
        self._ws = ws
        self._report = report
        self._bursts: dict[str, _Burst] = {}
        self._leftovers: dict[str, Leftovers] = {}
        self._broken: dict[str, int] = {}
        self._inputs: list[str] = []

    def traffic(self, event: Traffic) -> None:
        if not event.incoming or event.in_dialogue or event.message[0] != 0xF0:
            return
        leftovers = self._leftovers.get(event.port)
        if not (leftovers and leftovers.is_reply(event.message, event.time)):
            self._burst(event.port, event.time).messages.append(Message(0, event.message))

    def dialogue_ended(self, board: Switchboard, port: str, leftovers: Leftovers) -> None:
        self._leftovers[port] = leftovers
        # A reply that was cut off is the transfer's to report.
        self._broken[port] = board.broken_count(port)
        if leftovers.messages or port in self._bursts:
            burst = self._burst(port, board.backend.now())
            burst.messages += [Message(0, message) for message in leftovers.messages]
            burst.beside_transfer = True

    def idle(self, board: Switchboard) -> None:
        now = board.backend.now()
        self._inputs = sorted(board.open_ports[0])
        for port in self._inputs:
            broken, before = board.broken_count(port), self._broken.get(port, 0)
            self._broken[port] = broken
            if broken > before:
                self._burst(port, now).cut_off += broken - before
        for port, burst in list(self._bursts.items()):
            if (now - burst.last > _QUIET and not board.arriving(port)) or len(
                burst.messages
            ) > _MOST_MESSAGES:
                self._store(port)

    def flush(self) -> None:
        """Store what is waiting. For when the worker has stopped."""
        for port in list(self._bursts):
            self._store(port)

    def _burst(self, port: str, now: float) -> _Burst:
        burst = self._bursts.setdefault(port, _Burst(now))
        burst.last = now
        return burst

    def _store(self, port: str) -> None:
        burst = self._bursts.pop(port)
        messages = burst.messages
        try:
            # A device without banks sends single settings as they are changed, which are not dumps.
            here = [
                i
                for i in instruments.all_instruments(self._ws)
                if names.present(i.input, sorted({*self._inputs, port})) == port and i.device.banks
            ]
            damage = [_cut_off(burst.cut_off, port)] if burst.cut_off and here else []
            for device_id in dict.fromkeys(instrument.device.id for instrument in here):
                senders = [instrument for instrument in here if instrument.device.id == device_id]
                reading = senders[0].device.read_messages(messages)
                messages = reading.unclaimed
                # Beside a transfer, damage alone is a garbled reply, which the transfer has dealt with.
                if reading.found or (reading.problems and not burst.beside_transfer):
                    patch_ids, added = self._adopt(senders, reading.found, current=not burst.beside_transfer)
                    count = len(reading.found)
                    text = f"{senders[0].name} sent {count} from its panel, {added} new to the library."
                    damage += [problem.text for problem in reading.problems]
                    self._report(PanelDump(" ".join([text, *damage[:5]]), patch_ids, not damage))
                    damage = []
            if damage:
                self._report(PanelDump(damage[0], ok=False))
        except LibrarianError as error:
            self._report(PanelDump(f"A dump arrived on {port} but was not stored. {error}", ok=False))

    def _adopt(
        self, senders: Sequence[Instrument], found: Sequence[Found], *, current: bool
    ) -> tuple[list[int], int]:
        ws, sender = self._ws, senders[0]
        name = f"{sender.device.name if len(senders) > 1 else sender.name} {time.strftime('%d %b %H:%M')}"
        stored = {f.slot: f.dump for f in found if f.slot} if current and len(senders) == 1 else {}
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


def _cut_off(count: int, port: str) -> str:
    what = "A message" if count == 1 else f"{count} messages"
    return f"{what} on {port} arrived cut off, and could not be stored. Check the cable, and dump again."
