import pytest

from librarian.sysex.makers import maker_of


@pytest.mark.parametrize(
    ("message", "maker"),
    [
        ("F0 41 10 F7", "Roland"),
        ("F0 00 20 29 01 F7", "Novation"),
        ("F0 7E 7F 06 01 F7", "Universal"),
        ("F0 00 7F 7F F7", "Maker 00 7F 7F"),
        ("F0 6A F7", "Maker 6A"),
        ("F0 00 20 F7", "Unknown maker"),
        ("F0 F7", "Unknown maker"),
        ("", "Unknown maker"),
    ],
)
def test_maker_of(message, maker):
    assert maker_of(bytes.fromhex(message)) == maker
