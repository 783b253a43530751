"""Patches made to order, for tests of searching and organising."""

from librarian.services import find, patches

NORD, A_STATION = "nord-lead-2x", "a-station"


def sound(ws, device_id=NORD, kind="program", **values):
    """The device's blank sound with these raw values."""
    device = ws.devices[device_id]
    dump = device.blank(kind)
    block = device.block(dump)
    for key, value in values.items():
        block = device.schema(kind).edit(block, key, value)
    return device.with_block(dump, block)


def add(ws, name, device_id=NORD, origin="Test", **values):
    return patches.create(ws, sound(ws, device_id, **values), name, origin)


def names(ws, query="", view="all", sort=None, descending=False):
    search = find.Search(query, view, sort, descending)
    ids = find.page(ws, search)
    assert find.count(ws, search) == len(ids)
    return [patch.name for patch in patches.get_many(ws, ids)]


def contents(ws):
    """Every row that searching or the user could notice, to compare before and after an undo."""
    tables = [
        "patches",
        "versions",
        "sources",
        "taggings",
        "tags",
        "slots",
        "rig_parts",
        "searches",
        "origins",
        "listing",
    ]
    with ws.database.read() as connection:
        return {
            name: connection.exec_driver_sql(f"SELECT * FROM {name} ORDER BY id").all() for name in tables
        }
