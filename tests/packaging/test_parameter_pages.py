from importlib import import_module

import pytest

from librarian.devices.registry import built_in


@pytest.fixture
def generator(scripts):
    return import_module("parameter_pages")


def test_the_committed_pages_are_current(generator):
    committed = {path.name: path.read_text("utf-8") for path in generator.FOLDER.glob("*.md")}
    pages = generator.pages()
    stale = [name for name in committed | pages if committed.get(name) != pages.get(name)]
    assert stale == [], "Run `.venv/bin/python packaging/parameter_pages.py` and commit the pages."


@pytest.mark.parametrize("device", built_in(), ids=lambda device: device.id)
def test_a_devices_page_links_to_one_row_for_each_field_outside_parts(generator, device):
    schemas = filter(None, map(device.schema, device.kinds))
    keys = [f.key for schema in schemas for f in schema.fields if not f.part and "hidden" not in f.flags]
    lines = generator.pages()[f"{device.id}.md"].splitlines()
    assert sorted(line.split("`")[1] for line in lines if line.startswith("| `")) == sorted(keys)
    about = (generator.FOLDER.parent / f"devices/{device.id}.md").read_text("utf-8")
    assert f"(../parameters/{device.id}.md)" in about
