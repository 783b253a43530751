"""Lexicon MPX 1, a rack of six effect blocks. See docs/devices/mpx-1.md."""

from librarian.devices.mpx_1.device import Mpx1

DEVICE = Mpx1()

__all__ = ["DEVICE"]
