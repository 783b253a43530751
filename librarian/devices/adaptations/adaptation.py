"""One loaded adaptation, in the child: its calling conventions, and results made plain."""

import sys
from collections.abc import Callable
from importlib.util import module_from_spec, spec_from_file_location
from operator import index
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar
from zlib import crc32

T = TypeVar("T")


class Failure(Exception):
    """The adaptation raised, or gave something unusable."""


class Adaptation:
    def __init__(self, file: str, beat: Callable[[], None]) -> None:
        self._path = Path(file)
        self._beat = beat
        self._logged: set[str] = set()
        self._module = _load(self._path)

    def has(self, *functions: str) -> bool:
        return all(callable(getattr(self._module, function, None)) for function in functions)

    def call(self, convert: Callable[[Any], T], function: str, *arguments: object) -> T:
        """Call with `bytes` as fresh lists, and pass the result through `convert`. Raises Failure."""
        self._beat()
        try:
            result = getattr(self._module, function)(*map(_as_lists, arguments))
        except BaseException as error:
            raise Failure(f"{function}() raised {type(error).__name__}: {error}") from error
        try:
            return convert(result)
        except Exception as error:
            raise Failure(f"{function}() gave an unusable {type(result).__name__}") from error

    def attempt(self, default: T, convert: Callable[[Any], T], function: str, *arguments: object) -> T:
        """For calls that routinely fail on other instruments' data. The first failure is logged."""
        if not self.has(function):
            return default
        try:
            return self.call(convert, function, *arguments)
        except Failure as failure:
            if function not in self._logged:
                self._logged.add(function)
                print(f"{self._path.name}: {failure}")
            return default

    def midi(self, function: str, *arguments: object) -> bytes:
        return self.call(as_midi, function, *arguments)

    def test(self, function: str, argument: object) -> tuple[bool, bytes]:
        """A predicate's verdict, and the handshake reply that came with it."""
        return self.attempt((False, b""), _as_verdict, function, argument)

    def texts(self, function: str, *arguments: object) -> list[str]:
        return self.attempt([], _as_texts, function, *arguments)

    def number(self, function: str, *arguments: object) -> int:
        """-1 stands for none."""
        return self.attempt(-1, as_int, function, *arguments)


def as_midi(result: Any) -> bytes:
    # Not `bytes(result)`, which would make zeros of a number.
    return b"" if result is None else bytes(iter(result))


def as_int(result: Any) -> int:
    return int(index(result))


def as_text(result: Any) -> str:
    if not isinstance(result, str):
        raise TypeError
    return "".join(c if c.isprintable() or c == "\n" else " " for c in result).strip()


def _as_texts(result: Any) -> list[str]:
    return [text for item in ([result] if isinstance(result, str) else result) if (text := as_text(item))]


def _as_verdict(result: Any) -> tuple[bool, bytes]:
    if isinstance(result, tuple):
        return bool(result[0]), as_midi(result[1])
    return bool(result), b""


def _as_lists(argument: object) -> object:
    if isinstance(argument, list):
        return [list(item) for item in argument]
    return list(argument) if isinstance(argument, bytes) else argument


def _load(path: Path) -> ModuleType:
    name = path.stem
    if (known := sys.modules.get(name)) and getattr(known, "__file__", None) == str(path):
        return known
    if known or name in sys.stdlib_module_names:
        name = f"{name}_{crc32(bytes(path)):08x}"
    spec = spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise Failure("it is not a Python file")
    # Many adaptations fill in their own module, which they look up while they are being imported.
    module = sys.modules[name] = module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException as error:
        sys.modules.pop(name, None)
        raise Failure(f"importing it raised {type(error).__name__}: {error}") from error
    return module
