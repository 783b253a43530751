"""Commands on files, which leave the library alone: inspect, set and diff."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from librarian.cli import terminal
from librarian.cli.invocation import PATH, Invocation, command, device_option, output_option
from librarian.cli.terminal import counted

if TYPE_CHECKING:
    from librarian.devices.registry import Registry
    from librarian.services.reading import FileReading


@command("inspect")
@click.argument("files", nargs=-1, required=True, type=PATH, metavar="FILE...")
@device_option
@click.option("--values", is_flag=True, help="Show every field too.")
def inspect(call: Invocation, files: tuple[Path, ...], device: str | None, values: bool) -> int:
    """Show the patches and problems in files."""
    from librarian.services.contents import rivals
    from librarian.services.reading import read_paths

    described, ok = [], True
    for file in read_paths(files, call.devices, device):
        ok &= bool(file.messages or file.found)
        _warn_of_problems(file)
        if device is None and (others := rivals(file, call.devices)):
            terminal.warn(claim_hint(file, [other.id for other, _ in others]))
        if call.json:
            described.append(_described(call.devices, file))
        else:
            for line in _lines(call.devices, file, values):
                terminal.say(line)
    return call.report({"files": described}, [], ok=ok)


@command("set")
@click.argument("file", type=PATH)
@click.argument("assignments", nargs=-1, required=True, metavar="KEY=RAW...")
@output_option(required=True)
@click.option("--slot", "slots", multiple=True, metavar="S", help="Change only the patch in this slot.")
@device_option
def set_(
    call: Invocation,
    file: Path,
    assignments: tuple[str, ...],
    output: Path,
    slots: tuple[str, ...],
    device: str | None,
) -> int:
    """Change fields of the patches in a file."""
    texts = {}
    for assignment in assignments:
        key, equals, texts[key] = assignment.partition("=")
        if not (key and equals):
            raise click.UsageError(f"{assignment!r} is not KEY=RAW, such as filter_cutoff=40.")
    from librarian.services import file_edits

    call.check_output(output)
    reading = read_file(call, file, device)
    edits = file_edits.set_fields(call.devices, reading, texts, slots)
    file_edits.save(call.devices, reading, edits, output)
    for note in edits.notes:
        terminal.warn(note)
    summary = f"Changed {len(edits.dumps):,} of {counted(len(reading.found), 'patch')}, and wrote {output}."
    return call.conclude({"changed": len(edits.dumps), "file": str(output)}, summary, ok=True)


@command("diff")
@click.argument("files", nargs=2, type=PATH, metavar="FILE FILE")
@device_option
def diff(call: Invocation, files: tuple[Path, Path], device: str | None) -> int:
    """Compare two files field by field."""
    from librarian.services.file_compare import compare

    one, other = (read_file(call, file, device).found for file in files)
    differences = compare(call.devices, one, other)
    first = 0 if any(difference.slot for difference in differences) else 1
    heads = ("Slot", "Key", "Field", "First", "Second")
    rows = [
        (d.slot, d.key, d.label, _shown(d.old, d.old_text), _shown(d.new, d.new_text)) for d in differences
    ]
    lines = terminal.table(heads[first:], (row[first:] for row in rows)) if rows else ["No differences."]
    return call.report({"same": not differences, "differences": [asdict(d) for d in differences]}, lines)


def read_file(
    call: Invocation, path: Path, device: str | None = None, *, need_patches: bool = True
) -> "FileReading":
    """Read one file, and warn of its problems."""
    from librarian.services.contents import read_one

    file = read_one(path, call.devices, device, need_patches=need_patches)
    _warn_of_problems(file)
    return file


def _warn_of_problems(file: "FileReading") -> None:
    for problem in file.problems:
        terminal.warn(f"{file.path}, byte {problem.offset:,}: {problem.text}")


def claim_hint(file: "FileReading", others: list[str]) -> str:
    return f"{file.path} can also be read as: {', '.join(others)}. Choose with --device."


def _described(registry: "Registry", file: "FileReading") -> dict[str, object]:
    from librarian.services.contents import label_of, name_of, values_of

    return {
        "path": file.path,
        "messages": file.messages,
        "sysex_bytes": file.sysex_bytes,
        "problems": [{"offset": problem.offset, "text": problem.text} for problem in file.problems],
        "patches": [
            {
                "device": found.dump.device,
                "kind": found.dump.kind,
                "name": name_of(registry, found),
                "slot": label_of(registry, found),
                "values": values_of(registry, found.dump),
            }
            for found in file.found
        ],
    }


def _lines(registry: "Registry", file: "FileReading", values: bool) -> Iterator[str]:
    from librarian.services.contents import label_of, name_of

    counts = {"message": file.messages, "SysEx byte": file.sysex_bytes, "patch": len(file.found)}
    counts |= {"problem": len(file.problems)} if file.problems else {}
    yield f"{file.path}: {', '.join(counted(number, noun) for noun, number in counts.items())}"
    if not file.found:
        return
    rows = [(f.dump.device, f.dump.kind, label_of(registry, f), name_of(registry, f)) for f in file.found]
    heads, *lines = terminal.table(("Device", "Kind", "Slot", "Name"), rows)
    yield f"  {heads}"
    for found, line in zip(file.found, lines, strict=True):
        yield f"  {line}"
        device = registry[found.dump.device]
        if values and (schema := device.schema(found.dump.kind)):
            block = device.block(found.dump)
            layout = schema.layout(block)
            for key, raw in schema.values(block).items():
                yield f"    {key} = {_shown(raw, layout[key].show(raw))}"


def _shown(raw: int | str | None, text: str) -> str:
    return text if raw is None or text.startswith(f"{raw} (") or str(raw) == text else f"{raw} ({text})"
