"""The Clavia Nord Lead 2X, and the Lead 1 and Lead 2, whose dumps are the same."""

from librarian.devices.nord_lead_2x.device import NordLead

DEVICE = NordLead()

__all__ = ["DEVICE"]
