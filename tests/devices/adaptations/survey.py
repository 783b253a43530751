"""Measure a KnobKraft checkout: `python -m tests.devices.adaptations.survey FOLDER`. It runs that code.

Every adaptation is tried on every sample file, once as the librarian does it and once by a plain model of
KnobKraft's own procedure, with its windows of 14 and 256 messages.
"""

import hashlib
import importlib
import io
import logging
import sys
import tempfile
import time
from contextlib import closing, redirect_stdout, suppress
from pathlib import Path

from librarian.devices.adaptations import Adaptations
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.services.claims import claimants
from librarian.sysex.forms import scan_file

PASSES = [
    ("isSingleProgramDump", "isPartOfSingleProgramDump", "createProgramDumpRequest", "convertToProgramDump"),
    ("isEditBufferDump", "isPartOfEditBufferDump", "createEditBufferRequest", "convertToEditBuffer"),
]


def holds(module, function, argument):
    with suppress(Exception):
        result = getattr(module, function)(argument)
        return bool(result[0] if isinstance(result, tuple) else result)
    return False


def fingerprint(module, data):
    with suppress(Exception):
        return module.calculateFingerprint(list(data))
    return hashlib.md5(data).hexdigest()


def single_patches(module, messages, whole, part, *needed):
    if not all(hasattr(module, function) for function in (whole, *needed)):
        return
    window = []
    for message in messages:
        if holds(module, part if hasattr(module, part) else whole, list(message)):
            window = [*window, message][-14:]
            if holds(module, whole, list(data := b"".join(window))):
                yield data
                window = []


def bank_patches(module, messages):
    window = []
    for message in messages:
        if holds(module, "isPartOfBankDump", list(message)):
            window = [*window, message][-256:]
            if holds(module, "isBankDumpFinished", [list(part) for part in window]):
                with suppress(Exception):
                    if hasattr(module, "extractPatchesFromAllBankMessages"):
                        patches = module.extractPatchesFromAllBankMessages([list(part) for part in window])
                        yield from [bytes(iter(patch)) for patch in patches]
                    else:
                        for part in window:
                            midi = bytes(module.extractPatchesFromBank(list(part)))
                            yield from (b"\xf0" + rest for rest in midi.split(b"\xf0")[1:])
                window = []


def modelled_count(module, messages):
    programs = [fingerprint(module, data) for data in single_patches(module, messages, *PASSES[0])]
    buffers = [fingerprint(module, data) for data in single_patches(module, messages, *PASSES[1])]
    count = len(programs) + sum(buffer not in programs for buffer in buffers)
    for data in bank_patches(module, messages):
        if (seen := fingerprint(module, data)) in programs:
            programs.remove(seen)
        else:
            count += 1
    return count


def main(folder):
    registry = Registry([])
    with tempfile.TemporaryDirectory() as cache, closing(Adaptations([folder], Path(cache))) as adaptations:
        for label, target in (("first start", registry), ("later start", Registry([]))):
            began = time.perf_counter()
            adaptations.install(target)
            print(f"{label}: {len(list(target))} adaptations in {time.perf_counter() - began:.3f} s")
        sys.path.append(str(folder))
        sys.dont_write_bytecode = True
        logging.disable()
        with redirect_stdout(io.StringIO()):
            modules = {device: importlib.import_module(Path(device.file).stem) for device in registry}
        totals = dict.fromkeys(
            ["files", "with SysEx", "ours", "modelled", "pairs", "equal", "more", "fewer"], 0
        )
        for path in sorted(path for path in (folder / "testData").rglob("*") if path.is_file()):
            totals["files"] += 1
            try:
                messages = [message.data for message in scan_file(path.read_bytes()).messages]
            except LibrarianError:
                continue
            began = time.perf_counter()
            ours = dict(claimants(path.read_bytes(), path.name, registry))
            seconds = time.perf_counter() - began
            with redirect_stdout(io.StringIO()):
                theirs = {d: n for d, module in modules.items() if (n := modelled_count(module, messages))}
            pairs = {d.id: (ours.get(d, 0), theirs.get(d, 0)) for d in registry if d in ours or d in theirs}
            totals["with SysEx"] += bool(messages)
            totals["ours"] += bool(ours)
            totals["modelled"] += bool(theirs)
            for mine, other in pairs.values():
                totals["pairs"] += 1
                totals["equal" if mine == other else "more" if mine > other else "fewer"] += 1
            print(f"{path.name} ({seconds:.1f} s)", pairs, flush=True)
        print(totals, *registry.problems, sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
