"""Novation A-Station. It also reads the programs of the K-Station and the V-Station."""

from librarian.devices.a_station.device import AStation

DEVICE = AStation()

__all__ = ["DEVICE"]
