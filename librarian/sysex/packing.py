"""Ways of carrying 8-bit values in 7-bit bytes."""

_HEX_DIGITS = b"0123456789abcdef"
_TO_DIGIT = bytes.maketrans(bytes(range(16)), _HEX_DIGITS)
_FROM_DIGIT = bytes.maketrans(_HEX_DIGITS, bytes(range(16)))
_SWAP_HALVES = bytes((value >> 4) | (value & 0x0F) << 4 for value in range(256))
_NIBBLES = bytes(range(16))


def to_nibbles(data: bytes) -> bytes:
    """Two bytes for each value, low nibble first."""
    return data.translate(_SWAP_HALVES).hex().encode().translate(_FROM_DIGIT)


def from_nibbles(nibbles: bytes) -> bytes:
    """Undo `to_nibbles`. Raises ValueError on an odd count or a byte above 0F."""
    if len(nibbles) % 2:
        raise ValueError("it holds an odd number of nibbles")
    if stray := nibbles.translate(None, _NIBBLES):
        raise ValueError(f"it holds the byte {stray[0]:02X} where only 00 to 0F can stand")
    # Going through hex text keeps the loop in C, which matters for files of 100,000 dumps.
    return bytes.fromhex(nibbles.translate(_TO_DIGIT).decode()).translate(_SWAP_HALVES)


def negated_sum(data: bytes) -> int:
    """The checksum that brings the 7-bit sum of `data` to zero."""
    return -sum(data) & 0x7F


_TOP_BITS = [bytes(lead << place & 0x80 for place in range(1, 8)) for lead in range(128)]


def to_seven_in_eight(data: bytes) -> bytes:
    """Each run of seven values behind a byte of their top bits, the first value's in bit 6. No padding."""
    packed = bytearray()
    for start in range(0, len(data), 7):
        run = data[start : start + 7]
        packed.append(sum(value >> 7 << 6 - place for place, value in enumerate(run)))
        packed.extend(value & 0x7F for value in run)
    return bytes(packed)


def from_seven_in_eight(packed: bytes) -> bytes:
    """Undo `to_seven_in_eight`. Raises ValueError on a byte above 7F."""
    if not packed.isascii():
        raise ValueError(f"it holds the byte {max(packed):02X} where only 00 to 7F can stand")
    low = bytearray(packed)
    del low[::8]
    high = b"".join([_TOP_BITS[lead] for lead in packed[::8]])[: len(low)]
    return (int.from_bytes(low) | int.from_bytes(high)).to_bytes(len(low))
