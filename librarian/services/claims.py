"""Which devices would make patches of a file, so that the user can choose between them."""

import logging
from collections.abc import Sequence

from librarian.devices.device import Device
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.sysex import limits
from librarian.sysex.forms import scan_file, unwrap
from librarian.sysex.framing import Message

_log = logging.getLogger(__name__)


def claimants(data: bytes, name: str, registry: Registry) -> list[tuple[Device, int]]:
    """Each device that on its own finds patches in this file, with how many, in the order of claiming.

    Why a file or a device fails is for the import to report; here it only means no claim.
    """
    try:
        limits.check_file(len(data))
    except LibrarianError:
        return []
    inner = unwrap(data)[1]
    messages: Sequence[Message] = ()
    try:
        messages = scan_file(inner).messages
    except LibrarianError as error:
        _log.debug("%s holds no messages: %s", name, error)
    counts = ((device, _count(device, inner, name, messages)) for device in registry)
    return [(device, count) for device, count in counts if count]


def _count(device: Device, data: bytes, name: str, messages: Sequence[Message]) -> int:
    try:
        own = device.read_container(data)
        rest = device.read_messages(own.unclaimed if own else messages)
    except Exception as error:  # A broken plug-in must not hide the other claims.
        _log.info("%s failed to read %s", device.name, name, exc_info=error)
        return 0
    return len(rest.found) + (len(own.found) if own else 0)
