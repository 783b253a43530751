"""Coverage-guided fuzzing of our parsers. It needs atheris, which the project does not install.

    python -m tests.fuzz.run TARGET [-max_total_time=180] [other libFuzzer options] [CORPUS_FOLDER]

To add a target, put a check that takes bytes and a function that makes its seeds in TARGETS.
"""

import atexit
import sys
import tempfile
from collections.abc import Callable, Iterable
from contextlib import nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

if __name__ == "__main__":
    import atheris

with atheris.instrument_imports(include=["librarian"]) if __name__ == "__main__" else nullcontext():
    from librarian.devices.registry import Registry, built_in
    from librarian.errors import LibrarianError
    from librarian.services import organise, patches
    from librarian.services.find import QueryError, Search, completions, count, page
    from librarian.services.find import values as values  # Imported lazily, it would go uninstrumented.
    from librarian.services.reading import read_bytes, read_paths
    from librarian.services.workspace import Workspace
    from librarian.sysex.framing import Message, split
    from tests.support import files

    DEVICES = built_in()


def check_file(file):
    assert file.found or file.problems, "a file gave neither a patch nor a reason"
    assert all(0 <= each.offset <= len(file.data) for each in file.found + file.problems)
    assert all(problem.text.isprintable() for problem in file.problems)
    raw = [split(found.dump.data) for found in file.found]
    assert not any(scan.problems for scan in raw)
    assert sum(len(scan.messages) for scan in raw) == file.messages
    assert sum(scan.size for scan in raw) == file.sysex_bytes


def forms(data):
    check_file(read_bytes("file", data, Registry([])))


def form_seeds():
    both = b"".join(files.BOTH)
    rows = files.rows(both)
    continued = files.sysex_event(files.FIRST[:9]) + b"\0\x90\x3c\x64" + files.event(0xF7, files.FIRST[9:])
    yield from (both, b"junk" + both[:9] + b"\xf8\x90\x3c\x64" + both[9:], files.mac_binary(both))
    yield files.midi_file(b"\0\xff\x03\x01a" + continued, files.sysex_event(files.SECOND))
    yield f"Title\n{both.hex()}".encode("utf-16")
    yield ("{ /* a */ " + ", ".join(map(hex, both)) + " } // b").encode()
    for label in ("12:00:0{0}.5 In ", "{0} ", "00{0}0: ", " SYSX: "):
        yield "".join(f"{label.format(n)}{files.spaced(row)}\n" for n, row in enumerate(rows)).encode()
    yield b"0000 f0 7d\n0002 00 00\n*\n0040 f7 |.|\nTiming clock\nF0-7D-01-02-F7\nF0 7D 1 F7"


def archives(data):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "file").write_bytes(data)
        for file in read_paths([Path(folder)], Registry([])):
            check_file(file)
            assert file.path.encode()


def archive_seeds():
    inner = files.zipped({"é/a.syx": files.FIRST, "README": b"Hello"}, method=0)
    return [inner, files.zipped({"in.zip": inner, "b": files.SECOND}, method=0), files.zipped({"c": inner})]


def codecs(data):
    # Dropping the top bit keeps a mutated message whole, so that it still reaches the codec.
    bodies = [bytes(byte & 0x7F for byte in piece.removesuffix(b"\xf7")) for piece in data.split(b"\xf0")[1:]]
    messages = [Message(index, b"\xf0" + body + b"\xf7") for index, body in enumerate(bodies)]
    for device in DEVICES:
        with suppress(LibrarianError):
            device.read_container(data)
        reading = device.read_messages(messages)
        assert set(reading.unclaimed) <= set(messages)
        for message in messages:
            device.describe(message.data)
            device.danger(message.data)
            device.identify(message.data)
        for found in reading.found:
            check_dump(device, found)


def check_dump(device, found):
    """Whatever a device claims is next named, indexed, shown and exported."""
    dump = found.dump
    assert dump.device == device.id
    device.name_of(dump)
    device.sound(dump)
    device.categories(dump)
    if found.slot:
        assert device.label(found.slot)
    if schema := device.schema(dump.kind):
        schema.values(device.block(dump))
    with suppress(LibrarianError):
        written = device.encode(dump, found.slot, device.default_unit)
        again = device.read_messages(split(b"".join(written)).messages)
        assert any(device.holds(dump, each.dump) for each in again.found), "an export did not read back"


def codec_seeds():
    for device in DEVICES:
        yield from device.probes()[:1]
        for found in {found.dump.kind: found for found in device.demo_sounds()}.values():
            for slot in {found.slot, None}:
                with suppress(LibrarianError):
                    yield b"".join(device.encode(found.dump, slot, device.default_unit))


@cache
def library():
    """Two sounds of each device and kind, some with a tag, a rating and notes."""
    folder = tempfile.TemporaryDirectory(prefix="fuzz-library-")
    ws = Workspace.open(Path(folder.name) / "library.sqlite")
    atexit.register(folder.cleanup)
    atexit.register(ws.close)
    ids = [
        patches.create(ws, found.dump, found.name or "Grüße", "Fuzz")
        for device in DEVICES
        for kind in device.kinds
        for found in [each for each in device.demo_sounds() if each.dump.kind == kind][:2]
    ]
    organise.add_tag(ws, ids[::2], "Live set")
    organise.set_rating(ws, ids[::3], 4)
    organise.set_notes(ws, ids[::4], "Für 100% _live_")
    return ws, set(ids)


def queries(data):
    ws, everything = library()
    # As a command line gives bytes that are not UTF-8.
    query = data.decode(errors="surrogateescape")
    assert all(isinstance(each, str) for each in completions(ws, query))
    try:
        ids = page(ws, Search(query))
    except QueryError as hint:
        assert str(hint).encode(), "a query was turned down without a hint"
        return
    assert len(ids) == len(set(ids)) == count(ws, Search(query))
    assert set(ids) <= everything


def query_seeds():
    return [
        query.encode()
        for query in (
            'bass -pad "two words" grüße 100% _',
            'device:nord kind!=kit tag:"live set",x -bank:tour',
            "rating>=4 stars:1..3 is:favourite -is:edited",
            "name:a notes:für author:me source:fuzz",
            "device:nord filter_cutoff<40 osc1_wave:saw,#2 a.gain:0..99",
            'device:a-station voice_mode:mono "filter resonance" >= 2.5',
            "device:dx7 algorithm!=5 transpose:c3 name=init",
            "device:casio master_volume:127 device:mpx rev",
        )
    ]


class Target(NamedTuple):
    check: Callable[[bytes], None]
    seeds: Callable[[], Iterable[bytes]]


TARGETS = {
    "forms": Target(forms, form_seeds),
    "archives": Target(archives, archive_seeds),
    "codecs": Target(codecs, codec_seeds),
    "queries": Target(queries, query_seeds),
}


def main(name=None, *options):
    if name not in TARGETS:
        sys.exit(f"{__doc__}\nThe targets are {', '.join(TARGETS)}.")
    # libFuzzer ends the process itself, so the folder is left behind, with any input that failed.
    corpus = Path(tempfile.mkdtemp(prefix=f"fuzz-{name}-"))
    for index, seed in enumerate(TARGETS[name].seeds()):
        (corpus / f"seed-{index}").write_bytes(seed)
    defaults = ["-max_total_time=180", "-timeout=10", f"-artifact_prefix={corpus}/"]
    atheris.Setup([sys.argv[0], *defaults, str(corpus), *options], TARGETS[name].check)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
