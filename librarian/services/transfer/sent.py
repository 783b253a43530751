"""How a send ended, slot by slot."""

from dataclasses import dataclass, field

from librarian.devices.model import Slot
from librarian.services.transfer.plan import Plan
from librarian.services.transfer.reader import listed


@dataclass
class Sent:
    plan: Plan
    written: list[Slot] = field(default_factory=list)
    """Written, and read back the same."""
    unchanged: list[Slot] = field(default_factory=list)
    unverified: list[Slot] = field(default_factory=list)
    """Written where nothing can be read back."""
    failed: list[Slot] = field(default_factory=list)
    """Written, but read back as something else."""
    in_doubt: list[Slot] = field(default_factory=list)
    """May or may not have been changed."""
    hit: list[Slot] = field(default_factory=list)
    """Not aimed at, but changed."""
    backup_id: int | None = None
    needs_override: bool = False
    """Nothing was written, because the backup was incomplete."""
    notes: list[str] = field(default_factory=list)
    error: str = ""
    cancelled: bool = False

    @property
    def not_sent(self) -> list[Slot]:
        handled = {*self.written, *self.unchanged, *self.unverified, *self.failed, *self.in_doubt}
        return [slot for slot in self.plan.wanted if slot not in handled]

    @property
    def ok(self) -> bool:
        return not (self.failed or self.in_doubt or self.hit or self.not_sent or self.error or self.cancelled)

    def summary(self) -> str:
        name, device = self.plan.instrument.name, self.plan.instrument.device
        parts = ["Cancelled." if self.cancelled else self.error]
        if self.failed:
            parts.append(f"{name} did not store {listed(device, self.failed)}. {device.refusal_help}")
        if self.hit:
            parts.append(f"A write landed in {listed(device, self.hit)} instead.")
        if self.in_doubt:
            parts.append(f"It is not known what {listed(device, self.in_doubt)} now holds.")
        if self.written:
            verb, place = ("Restored", "on") if self.plan.restores else ("Sent", "to")
            parts.append(f"{verb} {listed(device, self.written, 4)} {place} {name}, and verified.")
        if self.unverified:
            parts.append(f"Sent {listed(device, self.unverified, 4)} to {name}, which could not be verified.")
        if self.unchanged:
            only = len(self.unchanged) == len(self.plan.wanted)
            parts.append(
                f"{name} already holds all of it." if only else f"{len(self.unchanged)} already matched."
            )
        if not (self.written or self.unverified or self.failed or self.in_doubt):
            parts.append("Nothing was written.")
        elif self.not_sent:
            parts.append(f"Not sent: {listed(device, self.not_sent)}.")
        if (self.failed or self.in_doubt or self.hit) and self.backup_id and not self.needs_override:
            parts.append(f"What was there before is in backup {self.backup_id}.")
        return " ".join(filter(None, parts + self.notes))
