"""Thirty-two voices of our own making. Each is three pairs of a modulator and a carrier: algorithm 5."""

# An envelope's four rates and first three levels. Each falls to silence when the key is let go.
_STRUCK = (96, 30, 22, 58, 99, 80, 0)
_TINE = (97, 55, 36, 72, 99, 66, 0)
_RING = (99, 27, 18, 30, 99, 72, 0)
_PLUCK = (99, 48, 33, 62, 99, 70, 0)
_SHORT = (99, 62, 48, 56, 99, 40, 0)
_HELD = (98, 70, 40, 80, 99, 96, 96)
_PUNCH = (99, 58, 28, 74, 99, 84, 68)
_BLOWN = (62, 40, 30, 64, 99, 94, 90)
_BOWED = (48, 30, 24, 48, 99, 95, 93)
_SWELL = (32, 22, 20, 34, 92, 99, 94)

# Name, carriers' and modulators' envelopes, each pair's ratios, brightness, feedback, octave, vibrato.
_RECIPES = (
    ("Porch Keys", _STRUCK, _TINE, (1, 14, 1, 1, 1, 1), 68, 4, 0, 0),
    ("Felt Piano", _STRUCK, _STRUCK, (1, 1, 1, 3, 1, 1), 62, 2, 0, 0),
    ("Wire Clav", _PLUCK, _PUNCH, (1, 3, 2, 7, 1, 1), 84, 6, 0, 0),
    ("Reed Keys", _STRUCK, _PLUCK, (1, 2, 1, 4, 1, 1), 74, 5, 0, 0),
    ("Cork Bass", _PUNCH, _SHORT, (1, 1, 1, 2, 1, 1), 80, 5, -2, 0),
    ("Wire Bass", _PLUCK, _TINE, (1, 5, 1, 9, 1, 1), 82, 7, -2, 0),
    ("Deep Bass", _HELD, _PLUCK, (1, 1, 1, 1, 2, 1), 58, 0, -2, 0),
    ("Tube Bass", _PUNCH, _PUNCH, (1, 2, 1, 2, 1, 4), 75, 3, -1, 0),
    ("Frost Bell", _RING, _RING, (2, 7, 2, 7, 4, 11), 76, 0, 0, 0),
    ("Tower Bell", _RING, _STRUCK, (2, 5, 3, 7, 1, 3), 81, 2, -1, 0),
    ("Tiny Chime", _RING, _SHORT, (4, 13, 6, 17, 4, 9), 64, 0, 1, 0),
    ("Oak Mallet", _SHORT, _SHORT, (1, 4, 1, 10, 1, 3), 70, 0, 0, 0),
    ("Moss Pad", _SWELL, _SWELL, (1, 1, 1, 1, 2, 1), 66, 5, 0, 6),
    ("Glass Pad", _SWELL, _RING, (1, 5, 2, 6, 1, 1), 63, 1, 0, 4),
    ("Hollow Pad", _SWELL, _BOWED, (1, 2, 1, 2, 2, 4), 69, 3, 0, 5),
    ("Night Pad", _BOWED, _SWELL, (1, 1, 2, 3, 1, 2), 57, 6, -1, 3),
    ("Warm Brass", _BLOWN, _BLOWN, (1, 1, 1, 1, 1, 1), 78, 6, 0, 5),
    ("Stab Brass", _PUNCH, _BLOWN, (1, 1, 1, 1, 2, 2), 85, 7, 0, 0),
    ("Far Horn", _BLOWN, _BOWED, (1, 1, 1, 1, 1, 1), 67, 4, -1, 3),
    ("Silk Bows", _BOWED, _HELD, (1, 1, 1, 3, 1, 1), 73, 7, 0, 12),
    ("Pine Organ", _HELD, _HELD, (1, 1, 2, 2, 3, 3), 48, 0, 0, 4),
    ("Jazz Organ", _HELD, _SHORT, (0, 1, 1, 3, 3, 6), 60, 1, 0, 8),
    ("Cane Flute", _BLOWN, _TINE, (1, 2, 1, 1, 2, 5), 55, 7, 1, 10),
    ("Dark Reed", _BLOWN, _HELD, (1, 2, 1, 4, 3, 2), 71, 2, 0, 7),
    ("Neon Lead", _HELD, _HELD, (1, 1, 1, 1, 1, 1), 83, 7, 0, 14),
    ("Box Lead", _HELD, _PUNCH, (1, 2, 1, 2, 1, 2), 77, 6, 0, 10),
    ("Fifth Lead", _HELD, _BLOWN, (2, 2, 3, 3, 2, 2), 79, 6, -1, 9),
    ("Gut Pluck", _PLUCK, _SHORT, (1, 3, 1, 1, 1, 5), 72, 4, 0, 0),
    ("Rain Harp", _RING, _TINE, (1, 2, 1, 3, 2, 1), 65, 3, 0, 0),
    ("Tin Drum", _SHORT, _PLUCK, (2, 3, 3, 7, 1, 2), 79, 5, -1, 0),
    ("Slow Drone", _SWELL, _SWELL, (0, 1, 1, 3, 2, 5), 74, 6, -1, 2),
    ("Siren FX", _BOWED, _SWELL, (3, 7, 2, 9, 5, 1), 88, 7, 0, 90),
)


def _operator(envelope: tuple[int, ...], ratio: int, level: int, velocity: int, detune: int) -> list[int]:
    no_level_scaling = (39, 0, 0, 0, 0)
    return [*envelope, 0, *no_level_scaling, 2, 0, velocity, level, 0, ratio, 0, 7 + detune]


def voices() -> list[bytes]:
    result = []
    for name, carrier, modulator, ratios, brightness, feedback, octave, vibrato in _RECIPES:
        values = []
        for pair, detune in ((2, 2), (1, -2), (0, 0)):
            values += _operator(modulator, ratios[2 * pair + 1], brightness - 3 * pair, 4, detune)
            values += _operator(carrier, ratios[2 * pair], 99 - 4 * pair, 1, detune)
        values += [*[99] * 4, *[50] * 4, 4, feedback, 1, 33, 40, vibrato, 0, 0, 4, 3, 24 + 12 * octave]
        result.append(bytes(values) + name.ljust(10).encode())
    return result
