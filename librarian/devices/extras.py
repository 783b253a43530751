"""The part of a device that is internal: each hook serves one or two built-in devices, and may change."""

from collections.abc import Sequence

from librarian.devices.dialogue import DeviceError, Dialogue, done
from librarian.devices.editing import Stage
from librarian.devices.model import Dump, Unit
from librarian.schema import Field


class Extras:
    """The base of `Device`, and of nothing else."""

    name: str
    learnable_kinds: tuple[str, ...] = ()
    """Kinds with no published layout, whose fields an owner can teach the editor."""
    file: str | None = None
    """Where a plug-in was loaded from."""

    def has_write_only(self, dump: Dump) -> bool:
        """Whether `dump` has a part that no reading shows, so that it is sent even where `holds` is true."""
        return False

    def made_up(self, messages: Sequence[bytes]) -> str | None:
        """Why these messages may be played only to a simulator: they hold bytes that we invented."""
        return None

    def signal_path(self, dump: Dump) -> Sequence[Stage]:
        return ()

    def panel_text(self, unit: Unit, field: Field) -> Dialogue[tuple[str, str] | None]:
        """The unit's own label and display text for a field of the sound that it has loaded."""
        return done(None)

    def survey_addresses(self) -> Sequence[str]:
        """Parameter addresses that a read-only survey may ask for."""
        return ()

    def read_address(self, unit: Unit, address: str) -> Dialogue[tuple[int, int] | None]:
        """The value at an address and the number of 7-bit bytes it came in; None if there is no answer."""
        return done(None)

    def write_address(self, unit: Unit, address: str, value: int, width: int) -> Dialogue[None]:
        """Set an address that has answered, in the width in which it answered."""
        raise DeviceError(f"{self.name} has no parameter addresses.")
