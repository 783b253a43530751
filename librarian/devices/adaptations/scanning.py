"""Patches out of a run of messages, in the child: program dumps, then edit buffers, then banks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from librarian.devices.adaptations.adaptation import Adaptation, Failure, as_midi
from librarian.devices.adaptations.description import BUFFER, PROGRAM, Form, reads_banks
from librarian.sysex.framing import split

_RESYNC_SPAN = 16


class Patch(NamedTuple):
    data: bytes
    first: int
    """The index of the first message that it came from."""
    number: int
    """The program that it names itself; -1 for none."""
    order: int
    """Its place among the stored patches of the run; -1 for an edit buffer."""


class Harvest(NamedTuple):
    patches: list[Patch]
    claimed: set[int]
    problems: list[tuple[int, str]]


def scan(adaptation: Adaptation, messages: Sequence[bytes]) -> Harvest:
    harvest = Harvest([], set(), [])
    patches = harvest.patches
    for indexes, data in _singles(adaptation, PROGRAM, messages):
        harvest.claimed.update(indexes)
        patches.append(Patch(data, indexes[0], adaptation.number("numberFromDump", data), len(patches)))
    buffers = list(_singles(adaptation, BUFFER, messages))
    banks = list(_banks(adaptation, messages, harvest.problems)) if reads_banks(adaptation) else []
    programs = Counter(_fingerprint(adaptation, patch.data) for patch in patches if buffers or banks)
    order = len(patches)
    for indexes, data in buffers:
        harvest.claimed.update(indexes)
        if not programs or _fingerprint(adaptation, data) not in programs:
            patches.append(Patch(data, indexes[0], -1, -1))
    for indexes, extracts in banks:
        for extract in extracts:
            if programs and programs[fingerprint := _fingerprint(adaptation, extract)] > 0:
                programs[fingerprint] -= 1
                harvest.claimed.update(indexes)
                continue
            if data := _as_sysex(adaptation, extract):
                harvest.claimed.update(indexes)
                stored = adaptation.test(PROGRAM.whole, extract)[0]
                number = adaptation.number("numberFromDump", extract) if stored else -1
                patches.append(Patch(data, indexes[0], number, order))
            else:
                harvest.problems.append((indexes[0], f"patch {order + 1} of the bank is not valid SysEx"))
            order += 1
    return harvest


def scan_legacy(adaptation: Adaptation, file: bytes) -> list[bytes]:
    """Files are known by content, so only what the adaptation then recognises as a patch counts."""
    for extension in adaptation.texts("legacyLoadSupportedExtensions"):
        name = f"file.{extension.lstrip('*.')}"
        loaded: list[bytes] = adaptation.attempt([], _as_patches, "loadPatchesFromLegacyData", file, name)
        patches = [
            data
            for data in loaded
            if _is_sysex(data) and any(adaptation.test(form.whole, data)[0] for form in (PROGRAM, BUFFER))
        ]
        if patches:
            return patches
    return []


def _singles(
    adaptation: Adaptation, form: Form, messages: Sequence[bytes]
) -> Iterator[tuple[list[int], bytes]]:
    if not adaptation.has(form.whole):
        return
    if not adaptation.has(form.part):
        yield from (([i], data) for i, data in enumerate(messages) if adaptation.test(form.whole, data)[0])
        return

    def complete(indexes: list[int]) -> bytes:
        data = b"".join(messages[i] for i in indexes)
        return data if adaptation.test(form.whole, data)[0] else b""

    window: list[int] = []
    for index, message in enumerate(messages):
        if adaptation.test(form.part, message)[0]:
            window.append(index)
            if data := complete(window):
                yield window, data
                window = []
    # A stray part spoils the window for good. Look again from each later message, to save what follows it.
    start = 1
    while start < len(window):
        ends = range(start + 1, min(start + _RESYNC_SPAN, len(window)) + 1)
        end, data = next(((e, data) for e in ends if (data := complete(window[start:e]))), (start + 1, b""))
        if data:
            yield window[start:end], data
        start = end


def _banks(
    adaptation: Adaptation, messages: Sequence[bytes], problems: list[tuple[int, str]]
) -> Iterator[tuple[list[int], list[bytes]]]:
    window: list[int] = []
    for index, message in enumerate(messages):
        if not adaptation.test("isPartOfBankDump", message)[0]:
            continue
        window.append(index)
        parts = [messages[i] for i in window]
        if adaptation.test("isBankDumpFinished", parts)[0]:
            extracts: list[bytes] = []
            try:
                if adaptation.has("extractPatchesFromAllBankMessages"):
                    extracts = adaptation.call(_as_patches, "extractPatchesFromAllBankMessages", parts)
                else:
                    for part in parts:
                        extracts += _each_message(adaptation.midi("extractPatchesFromBank", part))
            except Failure as failure:
                problems.append((window[0], str(failure)))
            yield window, extracts
            window = []


def _each_message(midi: bytes) -> list[bytes]:
    # Split at each F0, not by valid messages, so that a damaged patch keeps its place and is reported.
    return [b"\xf0" + rest for rest in midi.split(b"\xf0")[1:]]


def _as_patches(result: Any) -> list[bytes]:
    return [as_midi(patch) for patch in result or ()]


def _fingerprint(adaptation: Adaptation, data: bytes) -> object:
    return tuple(adaptation.texts("calculateFingerprint", data)) or data


def _is_sysex(data: bytes) -> bool:
    return bool(data) and sum(len(message.data) for message in split(data).messages) == len(data)


def _as_sysex(adaptation: Adaptation, extract: bytes) -> bytes:
    """A bank's extract may be bare data. The library needs messages, which outlive the adaptation."""
    if _is_sysex(extract):
        return extract
    for arguments in ((BUFFER.convert, 0, extract), (PROGRAM.convert, 0, extract, 0)):
        if _is_sysex(data := adaptation.attempt(b"", as_midi, *arguments)):
            return data
    return b""
