"""Casio Privia PX-150/350/750/850/1200 and Celviano AP-250/450/650."""

from librarian.devices.casio_px.device import CasioPX

DEVICE = CasioPX()

__all__ = ["DEVICE"]
