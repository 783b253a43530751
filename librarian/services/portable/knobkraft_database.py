"""Reading KnobKraft Orm's database, of any schema version, from a copy in memory."""

import re
import sqlite3
from collections import defaultdict
from collections.abc import Mapping
from contextlib import closing
from typing import Any

from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.services.patches import clean_name
from librarian.services.portable import bundle as b
from librarian.services.portable.synths import Mover, number, source_in, text
from librarian.services.progress import OnProgress
from librarian.store.format import APPLICATION_ID

_NEWEST = 19
_FIRST_CATEGORIES = "Lead Pad Brass Organ Keys Bass Arp Pluck Drone Drum Bell SFX Ambient Wind Voice"
_IMPORT_LIST = 3
_LONGEST_BANK = 10_000

Row = Mapping[str, Any]
"""By column name in lower case. A column that this version lacks gives None."""
Key = tuple[str, str]


def read(data: bytes, mover: Mover, registry: Registry, progress: OnProgress) -> None:
    tables = _tables(data)
    for row in tables["schema_version"]:
        if (version := number(row["number"]) or 0) > _NEWEST:
            mover.notes.append(
                f"The database has schema version {version}, and versions up to {_NEWEST} are known. "
                "Anything that was added since is left out."
            )
    categories = _categories(tables["categories"], mover.bundle)
    members: dict[str, list[Key]] = defaultdict(list)
    for row in sorted(tables["patch_in_list"], key=lambda row: number(row["order_num"]) or 0):
        members[text(row["id"])].append(_key(row))
    imports = {text(row["id"]): _name(row) for row in tables["imports"]}
    imported_in = {key: _name(r) for r in tables["lists"] if _is_import(r) for key in members[text(r["id"])]}
    places: dict[Key, b.PatchAt] = {}
    for done, row in enumerate(tables["patches"]):
        if done % 200 == 0:
            progress("Reading KnobKraft's patches", done, len(tables["patches"]))
        if not isinstance(row["data"], bytes) or not row["data"]:
            mover.problems.append(f"{_name(row)} of {_key(row)[0]!r} holds no data, and was left out.")
            continue
        import_name = imported_in.get(_key(row)) or imports.get(text(row["sourceid"]))
        file, path = source_in(row["sourceinfo"])
        places[_key(row)] = mover.add(
            text(row["synth"]),
            text(row["name"]),
            row["data"],
            place=(number(row["midibankno"]), number(row["midiprogramno"])),
            source=(file or import_name or clean_name(text(row["sourcename"])), path),
            tags=_tags(row, categories),
            remarks=(row["comment"], row["info"]),
            author=row["author"],
            favourite=number(row["favorite"]) == 1,
            hidden=bool(number(row["hidden"])),
        )
    for row in tables["lists"]:
        if not _is_import(row):
            _add_list(row, [places.get(key) for key in members[text(row["id"])]], mover, registry)


def _tables(data: bytes) -> dict[str, list[Row]]:
    if int.from_bytes(data[68:72]) == APPLICATION_ID:
        raise LibrarianError(
            "This is a library. Open it with --library, and export an archive to import here."
        )
    tables: dict[str, list[Row]] = defaultdict(list)
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.text_factory = bytes
        try:
            # Bytes 18 and 19 may ask for a write-ahead log, which a database in memory cannot have.
            connection.deserialize(data[:18] + b"\x01\x01" + data[20:])
            connection.execute("PRAGMA trusted_schema = OFF")
            listed = connection.execute("SELECT lower(name) FROM sqlite_master WHERE type = 'table'")
            present = {text(row[0]) for row in listed}
            columns = connection.execute("SELECT lower(name) FROM pragma_table_info('patches')")
            if "patches" not in present or not {b"synth", b"md5", b"data"} <= {row[0] for row in columns}:
                raise LibrarianError(
                    "This database is not KnobKraft's. Export SysEx from its own program, and import that."
                )
            for name in present & {
                "patches",
                "categories",
                "lists",
                "patch_in_list",
                "imports",
                "schema_version",
            }:
                rows = connection.execute(f"SELECT * FROM {name}")
                names = [column[0].lower() for column in rows.description]
                tables[name] = [defaultdict(lambda: None, zip(names, row, strict=True)) for row in rows]
        except (sqlite3.Error, UnicodeError, MemoryError) as error:
            raise LibrarianError(
                "The database is damaged or cut off. Import one of the -backup files that KnobKraft keeps "
                "beside it."
            ) from error
    return tables


def _key(row: Row) -> Key:
    return text(row["synth"]), text(row["md5"])


def _name(row: Row) -> str:
    return clean_name(text(row["name"])) or "Untitled"


def _is_import(row: Row) -> bool:
    return number(row["list_type"]) == _IMPORT_LIST


def _categories(rows: list[Row], bundle: b.Bundle) -> Mapping[int | None, str]:
    if not rows:
        return dict(enumerate(_FIRST_CATEGORIES.split()))
    for row in rows:
        if colour := re.fullmatch(r"#?(?:[0-9a-f]{2})?([0-9a-f]{6})", text(row["color"]).strip().lower()):
            bundle.tags.append(b.Tag(_name(row), f"#{colour[1]}"))
    return {number(row["bitindex"]): _name(row) for row in rows}


def _tags(row: Row, categories: Mapping[int | None, str]) -> list[b.Tagging]:
    mask, decided = number(row["categories"]) or 0, number(row["categoryuserdecision"]) or 0
    tags = [
        b.Tagging(categories.get(bit, f"Category {bit}"), bool(decided >> bit & 1))
        for bit in range(63)
        if mask >> bit & 1
    ]
    marks = [mark for mark in ("Regular", "Hidden") if number(row[mark.lower()])]
    return tags + [b.Tagging(mark, True) for mark in marks]


def _add_list(row: Row, places: list[b.PatchAt | None], mover: Mover, registry: Registry) -> None:
    """A list of one device and kind becomes a bank, which keeps its order. A user's list also gives a tag."""
    name, patches = _name(row), mover.bundle.patches
    held = [at for at in places if at is not None]
    if not held:
        mover.notes.append(f"The list {name} holds no patches, and was left out.")
        return
    if lost := len(places) - len(held):
        mover.problems.append(f"The list {name} names patches that the database lacks ({lost:,}).")
    kinds = {patches[at].dump[:2] for at in held}
    as_bank = len(kinds) == 1 and len(places) <= _LONGEST_BANK
    if not row["synth"] or not as_bank:
        for at in set(held):
            patches[at] = patches[at]._replace(tags=(*patches[at].tags, b.Tagging(name, True)))
    if not as_bank:
        mover.notes.append(f"The list {name} fits no one bank. It became a tag, without its order.")
        return
    device_id, kind = kinds.pop()
    specs = [spec for spec in registry[device_id].banks if spec.kind == kind]
    meant = number(row["midi_bank_number"]) or 0
    preferred = specs[meant : meant + 1] if row["synth"] else [spec for spec in specs if spec.writable]
    spec = next((spec for spec in preferred + specs if len(spec.labels) >= len(places)), None)
    slots = [b.Slot(at) for at in places] + [b.Slot()] * (len(spec.labels) - len(places) if spec else 0)
    taken = {bank.name.casefold() for bank in mover.bundle.banks}
    names = [name, *(f"{name} {n}" for n in range(2, len(taken) + 2))]
    name = next(each for each in names if each.casefold() not in taken)
    mover.bundle.banks.append(b.Bank(name, device_id, kind, spec.id if spec else "", tuple(slots)))
