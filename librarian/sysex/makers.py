"""Whose SysEx a message is, by the id after its F0."""

_MAKERS = {
    "01": "Sequential",
    "04": "Moog",
    "06": "Lexicon",
    "07": "Kurzweil",
    "0F": "Ensoniq",
    "10": "Oberheim",
    "11": "Apple",
    "13": "Digidesign",
    "18": "E-mu",
    "1A": "ART",
    "1C": "Eventide",
    "24": "Hohner",
    "29": "PPG",
    "2F": "Elka",
    "30": "Dynacord",
    "33": "Clavia",
    "3E": "Waldorf",
    "3F": "Quasimidi",
    "40": "Kawai",
    "41": "Roland",
    "42": "Korg",
    "43": "Yamaha",
    "44": "Casio",
    "47": "Akai",
    "4C": "Sony",
    "51": "Fostex",
    "52": "Zoom",
    "7D": "Non-commercial",
    "7E": "Universal",
    "7F": "Universal",
    "00 00 0E": "Alesis",
    "00 00 10": "DigiTech",
    "00 00 1B": "Peavey",
    "00 00 3B": "MOTU",
    "00 00 66": "Mackie",
    "00 01 05": "M-Audio",
    "00 01 0C": "Line 6",
    "00 01 74": "Fractal Audio",
    "00 12 34": "John Bowen",
    "00 20 13": "Kenton",
    "00 20 1F": "TC Electronic",
    "00 20 20": "Doepfer",
    "00 20 29": "Novation",
    "00 20 32": "Behringer",
    "00 20 33": "Access",
    "00 20 3C": "Elektron",
    "00 20 6B": "Arturia",
    "00 21 09": "Native Instruments",
    "00 21 45": "Electra One",
}


def maker_of(message: bytes) -> str:
    """The maker's name, or for one that is not listed its id, as in "Maker 00 21 7F"."""
    digits = _id(message)
    return _MAKERS.get(digits, f"Maker {digits}") if digits else "Unknown maker"


def has_listed_maker(message: bytes) -> bool:
    return _id(message) in _MAKERS


def _id(message: bytes) -> str:
    size = 3 if message[1:2] == b"\x00" else 1
    maker = message[1 : 1 + size]
    return maker.hex(" ").upper() if len(maker) == size and maker.isascii() else ""
