"""What an adaptation is and can do: worked out in the child, and cached so that start-up needs no child."""

from typing import Any, NamedTuple, TypedDict

from librarian.devices.adaptations.adaptation import Adaptation, Failure, as_int, as_midi, as_text

_MOST_SLOTS = 100_000
_OPTIONAL = (
    *("isEditBufferDump", "isPartOfEditBufferDump", "convertToEditBuffer"),
    *("isSingleProgramDump", "isPartOfSingleProgramDump", "convertToProgramDump", "numberFromDump"),
    *("convertPatchesToBankDump", "bankSelect", "createCustomProgramChange", "loadPatchesFromLegacyData"),
    *("nameFromDump", "renamePatch", "calculateFingerprint", "storedTags"),
)


class Form(NamedTuple):
    """The functions for one form of single patch."""

    whole: str
    part: str
    request: str
    convert: str


PROGRAM = Form(
    "isSingleProgramDump", "isPartOfSingleProgramDump", "createProgramDumpRequest", "convertToProgramDump"
)
BUFFER = Form("isEditBufferDump", "isPartOfEditBufferDump", "createEditBufferRequest", "convertToEditBuffer")


class Bank(TypedDict):
    name: str
    type: str
    rom: bool
    size: int


class Description(TypedDict):
    name: str
    help: str
    functions: list[str]
    """Those that it has. A request counts only if it gives a message and the reply can be recognised."""
    banks: list[Bank]
    labels: str
    """One line for each slot; empty if its own slot names are missing or repeat."""
    method: str
    """How a stored slot is read: bank, program, buffer, or empty if it cannot be."""
    selects: bool
    """True if reading a slot loads it, which discards an unsaved edit."""
    loose: bool
    """True if it takes a message of no known maker for a patch."""
    probes: list[str]
    """Hex, one for each channel or one for all."""
    probe_wait: float
    gap: float
    timeout: float


def reads_banks(adaptation: Adaptation) -> bool:
    extracts = adaptation.has("extractPatchesFromAllBankMessages") or adaptation.has("extractPatchesFromBank")
    return extracts and adaptation.has("isPartOfBankDump", "isBankDumpFinished")


def describe(adaptation: Adaptation) -> Description:
    if not adaptation.has("name") or not (name := adaptation.call(as_text, "name")):
        raise Failure("it has no name(), so it is no adaptation")
    timings: dict[str, int] = adaptation.attempt({}, _as_timings, "messageTimings")

    def seconds(key: str, default: int) -> float:
        return timings.get(key, adaptation.attempt(default, as_int, key)) / 1000

    def asks(request: str, *arguments: int) -> bool:
        return adaptation.attempt(b"", as_midi, request, *arguments) not in (b"", b"\xf0\xf7")

    functions = [function for function in _OPTIONAL if adaptation.has(function)]
    able = {
        "bank": reads_banks(adaptation) and asks("createBankDumpRequest", 0, 0),
        "program": adaptation.has(PROGRAM.whole) and asks(PROGRAM.request, 0, 0),
        "buffer": adaptation.has(BUFFER.whole) and asks(BUFFER.request, 0),
    }
    override = "".join(adaptation.texts("bankDownloadMethodOverride"))
    order = [{"PROGRAMS": "program", "EDITBUFFERS": "buffer"}.get(override, "bank"), *able]
    method = next((method for method in order if able[method]), "")
    request = adaptation.attempt(b"", as_midi, PROGRAM.request, 0, 0) if method == "program" else b""
    banks = _banks(adaptation)
    wait = seconds("deviceDetectWaitMilliseconds", 200)
    return Description(
        name=name,
        help="\n".join(adaptation.texts("setupHelp")),
        functions=functions + [BUFFER.request] * able["buffer"],
        banks=banks,
        labels=_labels(adaptation, sum(bank["size"] for bank in banks)),
        method=method,
        selects=method == "buffer" or any(0xC0 <= byte <= 0xCF for byte in request),
        loose=_is_loose(adaptation),
        probes=_probes(adaptation) if wait >= 0 else [],
        probe_wait=max(wait, 0),
        gap=max(seconds("generalMessageDelay", 0), 0),
        timeout=max(seconds("replyTimeoutMs", 2000), 0.1),
    )


def _is_loose(adaptation: Adaptation) -> bool:
    tests = [form.whole for form in (PROGRAM, BUFFER) if not adaptation.has(form.part)]
    strangers = (b"\xf0\x7d" + bytes(length) + b"\xf7" for length in range(8, 256))
    return any(adaptation.test(test, stranger)[0] for stranger in strangers for test in tests)


def _as_timings(result: Any) -> dict[str, int]:
    return {str(key): int(value) for key, value in result.items() if isinstance(value, int | float)}


def _as_banks(result: Any) -> list[Bank]:
    return [
        Bank(
            name=as_text(bank.get("name", f"Bank {number}")),
            type=as_text(bank.get("type", "Patch")),
            rom=bool(bank.get("isROM")),
            size=as_int(bank["size"]),
        )
        for number, bank in enumerate(result, 1)
    ]


def _banks(adaptation: Adaptation) -> list[Bank]:
    if adaptation.has("bankDescriptors"):
        banks = adaptation.call(_as_banks, "bankDescriptors")
    else:
        size = adaptation.number("numberOfPatchesPerBank")
        count = min(adaptation.number("numberOfBanks"), _MOST_SLOTS + 1) if size > 0 else 0
        names = ("".join(adaptation.texts("friendlyBankName", n)) or f"Bank {n + 1}" for n in range(count))
        banks = [Bank(name=name, type="Patch", rom=False, size=size) for name in names]
    if any(bank["size"] < 0 for bank in banks) or sum(bank["size"] for bank in banks) > _MOST_SLOTS:
        raise Failure(f"its banks must hold 0 to {_MOST_SLOTS:,} slots")
    return banks


def _labels(adaptation: Adaptation, count: int) -> str:
    labels = [" ".join("".join(adaptation.texts("friendlyProgramName", n)).split()) for n in range(count)]
    return "\n".join(labels) if len({label.lower() for label in labels if label}) == count else ""


def _probes(adaptation: Adaptation) -> list[str]:
    def probe(channel: int) -> str:
        return adaptation.attempt(b"", as_midi, "createDeviceDetectMessage", channel).hex()

    if not adaptation.attempt(True, bool, "needsChannelSpecificDetection") and (for_all := probe(127)):
        return [for_all]
    return [probe(channel) for channel in range(16)]
