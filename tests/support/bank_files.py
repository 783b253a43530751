"""Files and banks made of our own demo sounds."""

from librarian.services import banks, importing


def programs(device, count, start=0):
    """Different programs of a device."""
    dumps = dict.fromkeys(found.dump for found in device.demo_sounds() if found.dump.kind == "program")
    return list(dumps)[start : start + count]


def bank_file(path, device, bank, dumps):
    """None in `dumps` is a gap."""
    path.write_bytes(b"".join(device.encode_bank(device.bank(bank), dumps, device.default_unit)))
    return path


def imported_bank(ws, folder, name, device_id, dumps):
    device = ws.devices[device_id]
    path = bank_file(folder / f"{name}.syx", device, banks.layouts(device)[0].id, dumps)
    return banks.get(ws, importing.import_paths(ws, [path]).bank_ids[0])
