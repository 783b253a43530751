from librarian.devices import EDIT, Progress, Slot
from librarian.devices.nord_lead_2x import DEVICE

UNIT = DEVICE.default_unit
PROGRAM_BUFFER, KIT_BUFFER, PERFORMANCE_BUFFER = (Slot(EDIT, n) for n in range(3))


def edited(dump, **values):
    block = dump.data
    for key, value in values.items():
        block = DEVICE.schema(dump.kind).edit(block, key.replace("__", "."), value)
    return dump._replace(data=block)


def sound(kind="program", cutoff=1):
    """A sound that no slot of a fresh simulator holds."""
    prefix = {"program": "", "kit": "sound2__", "performance": "b__"}[kind]
    return edited(DEVICE.blank(kind), **{f"{prefix}filter_cutoff": cutoff})


def memory(simulator, device=DEVICE):
    return {slot: simulator.peek(slot) for bank in device.banks for slot in bank.slots}


def panel(simulator):
    """All that the player would notice."""
    return [(slot.block, slot.bank, slot.number) for slot in simulator.slots]


def writes(bench):
    return [m for m in bench.link.sent if m[0] == 0xF0 and (1 <= m[4] <= 10 or 31 <= m[4] <= 34)]


def sending(labels, dump, between=lambda: None, device=DEVICE):
    """Write and read back each slot, as the safe send does. Gives back whether each holds the dump."""
    slots = [device.slot(label) for label in labels.split()]

    def work():
        results = []
        for slot in slots:
            yield Progress("Sending")
            yield from device.write(UNIT, slot, dump)
            read = yield from device.read(UNIT, slot)
            results.append(device.holds(dump, read))
            between()
        return results

    return device.using_bank(UNIT, device.bank(slots[0].bank), work(), writing=True)


def receiving(bank_id, device=DEVICE):
    bank = device.bank(bank_id)

    def work():
        blocks = []
        for slot in bank.slots:
            yield Progress("Receiving")
            blocks.append((yield from device.read(UNIT, slot)).data)
        return blocks

    return device.using_bank(UNIT, bank, work(), writing=False)
