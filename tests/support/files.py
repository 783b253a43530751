"""The file forms that hold SysEx, built without the code that reads or writes them."""

import io
import zipfile

from librarian.sysex.forms import scan_file

FIRST = b"\xf0\x7d\x01" + bytes(range(40)) + b"\xf7"
SECOND = b"\xf0\x7d\x02" + bytes(range(127, 60, -1)) + b"\xf7"
BOTH = [FIRST, SECOND]


def contents(scan):
    return [message.data for message in scan.messages]


def read_clean(data):
    """The messages of a file that must give no problem."""
    scan = scan_file(data)
    assert scan.problems == []
    return contents(scan)


def spaced(data):
    return data.hex(" ").upper()


def rows(data, size=16):
    return [data[at : at + size] for at in range(0, len(data), size)]


def variable(number):
    digits = [number & 0x7F]
    while number := number >> 7:
        digits.insert(0, number & 0x7F | 0x80)
    return bytes(digits)


def event(status, payload, delta=0, length=None):
    return variable(delta) + bytes([status]) + variable(len(payload) if length is None else length) + payload


def sysex_event(message, delta=0, length=None):
    return event(0xF0, message[1:], delta, length)


def midi_file(*tracks, form=1):
    chunks = [track + b"\x00\xff\x2f\x00" for track in tracks]
    header = b"MThd\0\0\0\6" + form.to_bytes(2) + len(tracks).to_bytes(2) + b"\x01\xe0"
    return header + b"".join(b"MTrk" + len(chunk).to_bytes(4) + chunk for chunk in chunks)


def mac_binary(fork, resources=b""):
    header = bytearray(128)
    header[1:6] = b"\x04Bank"
    header[65:73] = b"MidiMDIX"
    header[83:91] = len(fork).to_bytes(4) + len(resources).to_bytes(4)
    header[91:95] = b"\xa9\xf0\x41\xf7"  # A date that looks like a message.
    return bytes(header) + fork + bytes(-len(fork) % 128) + resources + bytes(-len(resources) % 128)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()
