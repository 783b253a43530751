"""A library and simulated instruments on a virtual clock."""

from librarian.devices.model import Slot
from librarian.midi.simulated import port_name
from librarian.services import instruments
from librarian.services.instruments import Instrument
from tests.support import Bench


class Studio(Bench):
    """One remembered instrument with its simulator."""

    def __init__(self, ws, device_id, faults=None, user=None):
        self.ws = ws
        self.device = ws.devices[device_id]
        self.simulator = self.device.simulator()
        super().__init__(self.simulator, faults=faults, user=user)
        port = port_name(self.device.name)
        self.instrument = instruments.remember(
            ws, Instrument(self.device.name, self.device, port, port, self.simulator.unit)
        )

    def bank_id(self, bank):
        return instruments.bank_ids(self.ws, self.instrument)[bank]

    def memory(self):
        return {slot: self.simulator.peek(slot) for bank in self.device.banks for slot in bank.slots}

    def other_sounds(self, slot: Slot, count=1):
        """Demo sounds that fit `slot` and that no slot of its bank holds near it."""
        near = {self.simulator.peek(Slot(slot.bank, slot.position + n)) for n in range(count)}
        fitting = dict.fromkeys(
            f.dump for f in self.device.demo_sounds() if f.dump.kind == self.device.kind_at(slot)
        )
        return [dump for dump in fitting if dump.data not in near][-count:]
