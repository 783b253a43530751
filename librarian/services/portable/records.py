"""A bundle's records as JSON values and back, led by their annotations."""

import math
from base64 import b64decode, b64encode
from collections.abc import Callable, Mapping
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

Convert = Callable[[Any], Any]
Special = Mapping[Any, Convert]
"""How to convert the types that the file holds as references."""

_WORDS = {str: "text", int: "a whole number", bool: "true or false", list: "a list", dict: "an object"}


def writer(kind: Any, special: Special) -> Convert:
    if kind in special:
        return special[kind]
    if kind is bytes:
        return lambda data: b64encode(data).decode()
    if get_origin(kind) in (Union, UnionType):
        return _optional(writer(get_args(kind)[0], special))
    if get_origin(kind) is tuple:
        item = writer(get_args(kind)[0], special)
        return lambda values: list(map(item, values))
    return record_writer(kind, special) if hasattr(kind, "_fields") else lambda value: value


def record_writer(kind: Any, special: Special) -> Convert:
    """A field that has its default value is left out."""
    fields = [
        (name, writer(hint, special), kind._field_defaults.get(name, ...))
        for name, hint in get_type_hints(kind).items()
    ]
    return lambda record: {
        name: write(value)
        for (name, write, default), value in zip(fields, record, strict=True)
        if value != default
    }


def reader(kind: Any, special: Special) -> Convert:
    """The function raises ValueError for a value of another type."""
    if kind in special:
        return special[kind]
    if get_origin(kind) in (Union, UnionType):
        return _optional(reader(get_args(kind)[0], special))
    if get_origin(kind) is tuple:
        item = reader(get_args(kind)[0], special)
        return lambda values: tuple(map(item, expect(list, values)))
    if hasattr(kind, "_fields"):
        return record_reader(kind, special)
    plain: Special = {str: _text, int: _whole, float: _real, bytes: _bytes, bool: lambda v: expect(bool, v)}
    return plain[kind]


def record_reader(kind: Any, special: Special) -> Convert:
    readers = {name: reader(hint, special) for name, hint in get_type_hints(kind).items()}
    required = readers.keys() - kind._field_defaults.keys()

    def read(value: Any) -> Any:
        if missing := required - expect(dict, value).keys():
            raise ValueError(f"{min(missing)!r} is missing")
        if unknown := value.keys() - readers.keys():
            raise ValueError(f"{min(unknown)[:40]!r} is no key of this version")
        return kind(**{name: readers[name](each) for name, each in value.items()})

    return read


def expect(kind: type, value: Any) -> Any:
    if type(value) is not kind:
        raise ValueError(f"{value!r:.40} is not {_WORDS[kind]}")
    return value


def _optional(convert: Convert) -> Convert:
    return lambda value: None if value is None else convert(value)


def _text(value: Any) -> Any:
    expect(str, value).encode()  # JSON can spell half a surrogate pair, which cannot be stored.
    return value


def _whole(value: Any) -> Any:
    if not 0 <= expect(int, value) < 2**35:
        raise ValueError(f"{value!r:.40} is out of range")
    return value


def _real(value: Any) -> float:
    if type(value) is float and math.isfinite(value) and value >= 0:
        return value
    return float(_whole(value))


def _bytes(value: Any) -> bytes:
    return b64decode(expect(str, value), validate=True)
