"""The rest of a bundle into a library: banks, rigs and all else that is no patch."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import count
from typing import Any, TypeVar

from librarian.services.portable import bundle as b
from librarian.services.portable import gathering
from librarian.services.portable.merging import Merged, dump_ids, merge_patches
from librarian.services.progress import OnProgress, unwatched
from librarian.services.workspace import Workspace
from librarian.store import tables as t
from librarian.store.change import Change

_Named = TypeVar("_Named", b.Bank, b.Rig, b.SetList, b.Search, b.Instrument)


def merge(ws: Workspace, bundle: b.Bundle, progress: OnProgress = unwatched) -> Merged:
    """One change. Merging the same bundle again changes nothing."""
    with ws.database.change() as change:
        merged = merge_patches(ws, change, bundle, progress)
        _Arranger(ws, change, merged).merge(bundle)
    return merged


class _Arranger:
    def __init__(self, ws: Workspace, change: Change, merged: Merged) -> None:
        self._ws, self._change, self._merged = ws, change, merged
        self._connection = change.connection
        self._instrument_ids: dict[str | None, int] = {}

    def merge(self, bundle: b.Bundle) -> None:
        patch_ids = dict(enumerate(self._merged.patch_ids))
        names = self._instruments(bundle.instruments)
        banks = [gathering.with_patches(bank, patch_ids) for bank in bundle.banks]
        self._banks([bank._replace(instrument=names.get(bank.instrument or "")) for bank in banks])
        self._backups([e._replace(instrument=names.get(e.instrument, e.instrument)) for e in bundle.backups])
        rigs = [
            b.Rig(rig.name, tuple(b.RigPart(names.get(name, name), patch) for name, patch in rig.parts))
            for rig in (gathering.with_parts(each, patch_ids) for each in bundle.rigs)
        ]
        rig_ids = dict(
            enumerate(self._place("rig", rigs, gathering.rigs_in(self._connection), self._add_rig))
        )
        set_lists = [gathering.with_rigs(each, rig_ids) for each in bundle.set_lists]
        self._place("set list", set_lists, gathering.set_lists_in(self._connection), self._add_set_list)
        searches = gathering.records_in(self._connection, t.SearchRow, b.Search)
        self._place("search", bundle.searches, searches, lambda new: self._add(t.SearchRow, new._asdict()))
        self._learned(bundle.learned)

    def _place(
        self,
        what: str,
        new: Sequence[_Named],
        old: Mapping[int, _Named],
        add: Callable[[_Named], int],
        content: Callable[[_Named], object] = lambda record: record[1:],
    ) -> list[int]:
        """The id of each. One with the name and content of an old one is that one, numbered or not."""
        unpaired: dict[object, dict[int, str]] = defaultdict(dict)
        for id_, record in old.items():
            unpaired[content(record)][id_] = record.name.casefold()
        ids = {}
        for suffix in ("", r" \d+"):
            for place, record in enumerate(new):
                alike, pattern = unpaired[content(record)], re.escape(record.name.casefold()) + suffix
                if place not in ids and (same := [i for i, n in alike.items() if re.fullmatch(pattern, n)]):
                    ids[place] = same[0]
                    del alike[same[0]]
        old_names = {record.name.casefold() for record in old.values()}
        taken = old_names | {record.name.casefold() for record in new}
        for place, record in enumerate(new):
            if place in ids:
                continue
            name = record.name
            if name.casefold() in old_names:
                name = next(n for n in (f"{record.name} {i}" for i in count(2)) if n.casefold() not in taken)
                taken.add(name.casefold())
                self._merged.notes.append(
                    f"The library has another {what} named {record.name}, so this one is named {name}."
                )
            ids[place] = add(record._replace(name=name))
        return [ids[place] for place in range(len(new))]

    def _add(self, table: type[t.Base], values: Mapping[str, Any], *without: str) -> int:
        return self._change.add(table, **{key: value for key, value in values.items() if key not in without})

    def _instruments(self, new: Sequence[b.Instrument]) -> dict[str, str]:
        """The library's name for each. One that is here already keeps the ports of this computer."""
        ids = self._place(
            "instrument",
            new,
            gathering.records_in(self._connection, t.InstrumentRow, b.Instrument),
            lambda instrument: self._add(t.InstrumentRow, instrument._asdict()),
            lambda instrument: (instrument.device, instrument.model),
        )
        now = gathering.records_in(self._connection, t.InstrumentRow, b.Instrument)
        self._instrument_ids = {instrument.name: id_ for id_, instrument in now.items()}
        return {instrument.name: now[id_].name for instrument, id_ in zip(new, ids, strict=True)}

    def _banks(self, new: Sequence[b.Bank]) -> None:
        """What the library knows of an instrument's memory may be newer, so it is never replaced."""
        old = gathering.banks_in(self._connection) if new else {}
        mirrors = {(bank.instrument, bank.layout): bank for bank in old.values() if bank.instrument}
        own = []
        for bank in new:
            mirror = mirrors.get((bank.instrument or "", bank.layout))
            patches = [slot.patch for slot in bank.slots]
            if not bank.instrument:
                own.append(bank)
            elif mirror is None:
                self._add_bank(bank)
                mirrors[bank.instrument, bank.layout] = bank
            elif any(patches) and patches != [slot.patch for slot in mirror.slots]:
                own.append(gathering.as_own(bank))
                self._merged.notes.append(
                    f"{own[-1].name} differs from the library's, and is kept as a bank of your own."
                )
        users = {id_: bank for id_, bank in old.items() if not bank.instrument}
        self._merged.bank_ids += self._place("bank", own, users, self._add_bank)

    def _add_bank(self, bank: b.Bank) -> int:
        values = {**bank._asdict(), "instrument_id": self._instrument_ids.get(bank.instrument)}
        id_ = self._add(t.BankRow, values, "slots", "instrument")
        held = dump_ids(self._ws, (slot.held for slot in bank.slots))
        rows = [(id_, at, slot.patch, slot.known, held[slot.held]) for at, slot in enumerate(bank.slots)]
        self._change.add_many(t.SlotRow, ("bank_id", "position", "patch_id", "known", "held_id"), rows)
        return id_

    def _backups(self, new: Sequence[b.Backup]) -> None:
        # A backup's state moves on after it is made.
        old = Counter(
            each._replace(state="") for each in (gathering.backups_in(self._connection) if new else ())
        )
        for backup in new:
            if old[key := backup._replace(state="")]:
                old[key] -= 1
                continue
            id_ = self._add(t.BackupRow, backup._asdict(), "slots")
            stored = dump_ids(self._ws, (dump for slot in backup.slots for dump in (slot.held, slot.wanted)))
            rows = [(id_, *slot[:3], stored[slot.held], stored[slot.wanted]) for slot in backup.slots]
            columns = ("backup_id", "bank", "position", "known", "held_id", "wanted_id")
            self._change.add_many(t.BackupSlotRow, columns, rows)

    def _add_rig(self, rig: b.Rig) -> int:
        id_ = self._change.add(t.RigRow, name=rig.name)
        self._change.add_many(
            t.RigPartRow, ("rig_id", "instrument", "patch_id"), [(id_, *p) for p in rig.parts]
        )
        return id_

    def _add_set_list(self, set_list: b.SetList) -> int:
        id_ = self._change.add(t.SetListRow, name=set_list.name)
        rows = [(id_, *entry) for entry in enumerate(set_list.rigs)]
        self._change.add_many(t.SetListEntryRow, ("set_list_id", "position", "rig_id"), rows)
        return id_

    def _learned(self, new: Sequence[b.Learned]) -> None:
        old = {e[:2]: e for e in gathering.records_in(self._connection, t.LearnedRow, b.Learned).values()}
        for learned in new:
            if learned[:2] not in old:
                self._add(t.LearnedRow, learned._asdict())
            if old.setdefault(learned[:2], learned) != learned:
                self._merged.notes.append(
                    f"The learned fields for {self._ws.devices[learned.device].name} were left out, because "
                    "the library has its own. Import the archive into a new library to get them."
                )
