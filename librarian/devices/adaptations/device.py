"""An adaptation as a device. A dump's data is raw SysEx, with whatever slot and channel it came with."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from librarian.devices.adaptations.description import BUFFER, PROGRAM, Form
from librarian.devices.adaptations.host import AdaptationError, AdaptationLost
from librarian.devices.adaptations.remote import Remote, split_midi
from librarian.devices.adaptations.transfers import Transfers
from librarian.devices.device import Device
from librarian.devices.dialogue import Confirm, DeviceError, Dialogue, Keep, NoReply, Note, T
from librarian.devices.model import EDIT, BankSpec, DamagedDump, Dump, Found, Reading, Slot, Unit
from librarian.devices.registry import Registry
from librarian.sysex.framing import Message, Problem, split

_LOSSES_ALLOWED = 2
_log = logging.getLogger(__name__)


class AdaptedDevice(Device):
    limits = "This device comes from a KnobKraft adaptation, which gives no parameters to edit or search."

    def __init__(self, device_id: str, remote: Remote, registry: Registry) -> None:
        self.id = device_id
        self.name = remote.description["name"]
        self.file = remote.file
        self.setup_help = remote.description["help"] or Device.setup_help
        by_slot = remote.has(PROGRAM.convert) and any(not b["rom"] for b in remote.description["banks"])
        self.buffer_kinds = ("program",) if remote.has(BUFFER.convert) or by_slot else ()
        self._remote = remote
        self._registry = registry
        self._losses = 0
        self._last_read: dict[tuple[int, str], Sequence[Dump | None]] = {}
        self._texts = lru_cache(1024)(self._ask_texts)

    @property
    def banks(self) -> tuple[BankSpec, ...]:  # type: ignore[override]
        return self._remote.banks

    def _dump(self, data: bytes) -> Dump:
        return Dump(self.id, "program", data)

    def _lost(self, error: AdaptationError) -> None:
        """Report a failure that nobody is waiting to hear of."""
        self._losses += isinstance(error, AdaptationLost)
        if str(error) not in self._registry.problems:
            _log.warning("%s", error)
            self._registry.problems.append(str(error))

    @property
    def _set_aside(self) -> bool:
        """Each hang costs a timeout, so one that keeps failing is no longer shown every file and message."""
        return self._losses >= _LOSSES_ALLOWED

    # Files

    def read_messages(self, messages: Sequence[Message]) -> Reading:
        if not messages:
            return Reading()
        try:
            if self._set_aside:
                raise AdaptationError(
                    self._remote.file, "it kept hanging or exiting, and was not asked again"
                )
            patches, claimed, problems = self._remote.scan([message.data for message in messages])
        except AdaptationError as error:
            self._lost(error)
            return Reading([], [Problem(messages[0].offset, str(error))], list(messages))
        numbers = [patch.number for patch in patches if patch.order >= 0]
        # A lone dump with no number has no known slot. Several are taken to be in slot order.
        by_order = len(numbers) > 1 and max(numbers) <= 0
        return Reading(
            [
                Found(
                    self._dump(data),
                    self._remote.slot(order if by_order else number),
                    None,
                    messages[first].offset,
                )
                for data, first, number, order in patches
            ],
            [Problem(messages[index].offset, f"{self.name}: {text}.") for index, text in problems],
            [message for index, message in enumerate(messages) if index not in claimed],
        )

    def read_container(self, data: bytes) -> Reading | None:
        if not self._remote.has("loadPatchesFromLegacyData") or self._set_aside:
            return None
        if data.startswith((b"\xf0", b"MThd")):
            return None
        try:
            patches = self._remote.call("scan_legacy", data)
        except AdaptationError as error:
            self._lost(error)
            return None
        return Reading([Found(self._dump(patch)) for patch in patches]) if patches else None

    def encode(self, dump: Dump, slot: Slot | None, unit: Unit) -> list[bytes]:
        if slot and self._remote.has(PROGRAM.convert):
            return _sysex(self._converted(dump, slot, unit))
        data = self._neutral(BUFFER, dump.data, unit.number - 1)
        # A file is no use unless it can be read again.
        if not data or not self._remote.test(BUFFER.whole, data)[0]:
            data = dump.data
        return [message.data for message in split(data).messages]

    def encode_bank(self, bank: BankSpec, dumps: Sequence[Dump | None], unit: Unit) -> list[bytes]:
        if self._writes_whole(bank) and len(full := list(filter(None, dumps))) == len(bank.labels):
            return _sysex(self._bank_dump(full, unit))
        return super().encode_bank(bank, dumps, unit)

    def _converted(self, dump: Dump, slot: Slot | None, unit: Unit) -> list[bytes]:
        if slot is None:
            return self._remote.messages(BUFFER.convert, unit.number - 1, dump.data)
        return self._remote.messages(PROGRAM.convert, unit.number - 1, dump.data, self._remote.program(slot))

    def _writes_whole(self, bank: BankSpec) -> bool:
        return self._remote.has("convertPatchesToBankDump") and bank.id == "1"

    def _bank_dump(self, dumps: Sequence[Dump], unit: Unit) -> list[bytes]:
        patches = [b"".join(self.encode(dump, Slot("1", n), unit)) for n, dump in enumerate(dumps)]
        return self._remote.messages("convertPatchesToBankDump", patches)

    # Inside a dump

    def _ask_texts(self, function: str, data: bytes) -> Sequence[str]:
        if self._remote.has(function) and not self._set_aside:
            try:
                return tuple(self._remote.call("texts", function, data))
            except AdaptationError as error:
                self._lost(error)
        return ()

    def name_of(self, dump: Dump) -> str | None:
        return "".join(self._texts("nameFromDump", dump.data)).replace("\n", " ") or None

    def renamed(self, dump: Dump, name: str) -> Dump:
        if not self._remote.has("renamePatch") or name == self.name_of(dump):
            return dump
        # Adaptations store character codes as they come, and SysEx has only seven bits.
        plain = "".join(c if " " <= c <= "~" else "?" for c in name)
        try:
            data = b"".join(_sysex(self._remote.messages("renamePatch", dump.data, plain)))
        except AdaptationError as error:
            self._lost(error)
            return dump
        return self._dump(data or dump.data)

    def categories(self, dump: Dump) -> Sequence[str]:
        return self._texts("storedTags", dump.data)

    def sound(self, dump: Dump) -> bytes:
        if fingerprint := self._texts("calculateFingerprint", dump.data):
            return fingerprint[0].encode()
        return self._neutral(PROGRAM, dump.data) or self._neutral(BUFFER, dump.data) or dump.data

    def holds(self, wanted: Dump, read: Dump) -> bool:
        # Not by fingerprint, which also hides the name, and sometimes more.
        return wanted.data == read.data or any(
            (one := self._neutral(form, wanted.data)) and one == self._neutral(form, read.data)
            for form in (PROGRAM, BUFFER)
        )

    def _neutral(self, form: Form, data: bytes, channel: int = 0) -> bytes:
        """The patch as it would go to the first slot or the edit buffer; empty if it cannot."""
        if self._remote.has(form.convert) and not self._set_aside:
            slot = [0] if form is PROGRAM else []
            try:
                return b"".join(_sysex(self._remote.messages(form.convert, channel, data, *slot)))
            except AdaptationLost as error:
                self._lost(error)
            except AdaptationError as error:
                _log.debug("%s", error)
        return b""

    # Finding a unit

    def _probe(self, text: str) -> list[bytes]:
        return [message for message in split_midi(bytes.fromhex(text)) or () if message != b"\xf0\xf7"]

    def _is_safe(self, probe: Sequence[bytes]) -> bool:
        others = [device for device in self._registry if not isinstance(device, AdaptedDevice)]
        return all(m[0] == 0xF0 and not any(device.danger(m) for device in others) for m in probe)

    def _probes(self, *, safe: bool) -> list[bytes]:
        probes = map(self._probe, dict.fromkeys(self._remote.description["probes"]))
        return [message for probe in probes if self._is_safe(probe) == safe for message in probe]

    def probes(self) -> Sequence[bytes]:
        return self._probes(safe=True)

    def risky_probes(self) -> Sequence[bytes]:
        return self._probes(safe=False)

    def identify(self, message: bytes) -> Unit | None:
        if message[:1] != b"\xf0" or not self._remote.description["probes"] or self._set_aside:
            return None
        try:
            channel = self._remote.channel_of(message)
        except AdaptationError as error:
            self._lost(error)
            return None
        return None if channel is None else Unit(channel + 1, channel + 1)

    def greet(self, unit: Unit) -> Dialogue[Unit]:
        self._last_read.clear()
        probes = self._remote.description["probes"] or [""]
        probe = self._probe(probes[(unit.number - 1) % len(probes)])
        if probe and self._is_safe(probe):
            try:
                yield from self._transfers(unit).greet(probe)
            except NoReply:
                raise NoReply(f"{self.name} did not answer. {self.setup_help}") from None
        return unit

    # Transfers

    def _transfers(self, unit: Unit) -> Transfers:
        return Transfers(self._remote, unit.number - 1)

    def read(self, unit: Unit, slot: Slot) -> Dialogue[Dump | None]:
        if not (self._remote.has(BUFFER.request) if slot.bank == EDIT else self.bank(slot.bank).readable):
            raise DeviceError(f"The adaptation cannot ask {self.name} for that. Start a dump on its panel.")
        if slot.bank == EDIT:
            return self._dump((yield from self._transfers(unit).read_buffer()))
        if self._remote.description["method"] == "bank":
            return (yield from self.read_bank(unit, self.bank(slot.bank)))[slot.position]
        return self._dump((yield from self._transfers(unit).read_slot(slot)))

    def read_bank(self, unit: Unit, bank: BankSpec) -> Dialogue[Sequence[Dump | None]]:
        dumps: list[Dump | None] = []
        if self._remote.description["method"] == "bank":
            patches = yield from self._transfers(unit).read_bank(bank)
            dumps += [self._dump(data) if data else None for data in patches]
        else:
            for slot in bank.slots:
                dumps.append((yield from self.read(unit, slot)))
        self._last_read[unit.number, bank.id] = dumps
        return dumps

    def using_bank(self, unit: Unit, bank: BankSpec, work: Dialogue[T], *, writing: bool) -> Dialogue[T]:
        if not self._remote.description["selects"] or not bank.readable:
            return (yield from work)
        # Slots are read by selecting them, which discards the player's unsaved edit.
        playing = None
        if self._remote.has(BUFFER.request):
            try:
                playing = self._dump((yield from self._transfers(unit).read_buffer()))
                yield Keep(playing, self.name_of(playing) or "Edit buffer")
            except NoReply:
                if not writing:
                    raise
        try:
            result = yield from work
        except Exception:
            yield from self._put_back(unit, playing)
            raise
        yield from self._put_back(unit, playing)
        return result

    def _put_back(self, unit: Unit, dump: Dump | None) -> Dialogue[None]:
        with suppress(AdaptationError):
            if dump and (messages := self._to_buffer(dump, unit)) and not self._may_store(messages):
                yield from self._transfers(unit).send(messages)
        yield Note(f"Reading {self.name} changed its selected program. Check it before you store an edit.")

    def _may_store(self, messages: Sequence[bytes]) -> bool:
        """Some adaptations hand back a program dump when asked for an edit buffer."""
        data = b"".join(messages)
        return self._remote.test(PROGRAM.whole, data)[0] and not self._remote.test(BUFFER.whole, data)[0]

    def _to_buffer(self, dump: Dump, unit: Unit) -> list[bytes]:
        return self._converted(dump, None, unit) if self._remote.has(BUFFER.convert) else []

    def write(self, unit: Unit, slot: Slot, dump: Dump) -> Dialogue[None]:
        if slot.bank == EDIT:
            yield from self._audition(unit, dump)
        elif self._remote.has(PROGRAM.convert):
            yield from self._transfers(unit).send(self._converted(dump, slot, unit))
        else:
            raise DeviceError(f"The adaptation for {self.name} cannot write a single slot.")

    def _audition(self, unit: Unit, dump: Dump) -> Dialogue[None]:
        transfers = self._transfers(unit)
        if messages := self._to_buffer(dump, unit):
            question = (
                f"The adaptation auditions with a program dump, which may overwrite a slot of {self.name}."
            )
            if self._may_store(messages) and not (yield Confirm(question, "Send anyway")):
                raise DeviceError("Nothing was sent.")
            yield from transfers.send(messages)
            return
        bank = next((bank for bank in self.banks if bank.writable), None)
        if bank is None or not self._remote.has(PROGRAM.convert):
            raise DeviceError(f"The adaptation for {self.name} cannot send a single sound.")
        slot, label = bank.slots[-1], bank.labels[-1]
        messages = self._converted(dump, slot, unit) + transfers.selection(slot)
        fate = "What it holds is put in the library first." if bank.readable else "It cannot be backed up."
        question = f"{self.name} has no edit buffer here, so auditioning overwrites slot {label}. {fate}"
        if not (yield Confirm(question, "Overwrite")):
            raise DeviceError("Nothing was sent.")
        if bank.readable and (held := (yield from self.read(unit, slot))):
            if held != (yield from self.read(unit, slot)):
                raise DamagedDump(
                    f"Slot {label} read differently twice, so nothing was sent. Check the cable."
                )
            yield Keep(held, self.name_of(held) or f"{self.name} {label}")
        yield from transfers.send(messages)

    def write_bank(self, unit: Unit, bank: BankSpec, dumps: Sequence[Dump | None]) -> Dialogue[None]:
        before = self._last_read.pop((unit.number, bank.id), None) or [None] * len(dumps)
        full = list(filter(None, dumps))
        if self._writes_whole(bank) and len(full) == len(bank.labels):
            yield from self._transfers(unit).send(self._bank_dump(full, unit))
        elif self._remote.has(PROGRAM.convert):
            # Only the reading is whole, so slots that were just read with these bytes are left alone.
            for slot, dump, old in zip(bank.slots, dumps, before, strict=False):
                if dump and dump != old:
                    yield from self.write(unit, slot, dump)
        else:
            raise DeviceError(
                f"{self.name} takes {bank.name} only whole, so nothing was sent. Fill every slot."
            )

    def refusal(self, dump: Dump, slot: Slot, unit: Unit) -> str | None:
        try:
            if slot.bank == EDIT:
                self._to_buffer(dump, unit)
            elif self._remote.has(PROGRAM.convert):
                self._converted(dump, slot, unit)
        except AdaptationError as error:
            return str(error)
        return None

    def cautions(self, dump: Dump, slot: Slot) -> Sequence[str]:
        if slot.bank != EDIT and self._remote.has(PROGRAM.convert):
            number = self._remote.number(b"".join(self._converted(dump, slot, self.default_unit)))
            if number >= 0 and number not in (self._remote.program(slot), slot.position):
                return (
                    "The adaptation's message names another slot than the one chosen, and may land there.",
                )
        return ()


def _sysex(messages: Sequence[bytes]) -> list[bytes]:
    return [message for message in messages if message[0] == 0xF0]
