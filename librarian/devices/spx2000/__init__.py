"""The Yamaha SPX2000 effect processor."""

from librarian.devices.spx2000.device import Spx2000

DEVICE = Spx2000()

__all__ = ["DEVICE"]
