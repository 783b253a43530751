"""A voice's 155 parameters, and the 128 bytes that they take in a bank."""


def _layout() -> list[tuple[int, int, int]]:
    """For each parameter in turn: its packed byte, its lowest bit there, and its mask."""
    operator = [(byte, 0, 127) for byte in range(11)]
    operator += [(11, 0, 3), (11, 2, 3), (12, 0, 7), (13, 0, 3), (13, 2, 7), (14, 0, 127)]
    operator += [(15, 0, 1), (15, 1, 31), (16, 0, 127), (12, 3, 15)]
    places = [(17 * n + byte, shift, mask) for n in range(6) for byte, shift, mask in operator]
    places += [(byte, 0, 127) for byte in range(102, 110)]
    places += [(110, 0, 31), (111, 0, 7), (111, 3, 1)]
    places += [(byte, 0, 127) for byte in range(112, 116)]
    places += [(116, 0, 1), (116, 1, 7), (116, 4, 7)]
    return places + [(byte, 0, 127) for byte in range(117, 128)]


_LAYOUT = _layout()
_SPARE = bytes(127 - sum(mask << shift for at, shift, mask in _LAYOUT if at == byte) for byte in range(128))


def unpack_voice(packed: bytes) -> tuple[bytes, bytes]:
    """The parameters, and the bits that belong to none of them: 128 bytes, or none if all are clear."""
    spare = int.from_bytes(packed) & int.from_bytes(_SPARE)
    voice = bytes([packed[byte] >> shift & mask for byte, shift, mask in _LAYOUT])
    return voice, spare.to_bytes(128) if spare else b""


def pack_voice(voice: bytes, spare: bytes) -> bytes:
    """Undo `unpack_voice`, for a voice with no `too_wide` parameter."""
    packed = bytearray(spare or 128)
    for value, (byte, shift, _) in zip(voice, _LAYOUT, strict=True):
        packed[byte] |= value << shift
    return bytes(packed)


def too_wide(voice: bytes) -> int | None:
    """The first parameter whose value needs more bits than a bank gives it."""
    return next((n for n, (_, _, mask) in enumerate(_LAYOUT) if voice[n] > mask), None)
