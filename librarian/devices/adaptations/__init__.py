"""KnobKraft Orm's adaptations, from the user's own copy, as devices. See docs/adaptations.md."""

from librarian.devices.adaptations.catalogue import Adaptations, device_id

__all__ = ["Adaptations", "device_id"]
