"""The computer's own MIDI ports, through python-rtmidi."""

import os
import queue
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from librarian.midi.backend import NoMidiSystem
from librarian.midi.names import CLIENT
from librarian.midi.runner import PortError

APIS = {
    "alsa": "API_LINUX_ALSA",
    "jack": "API_UNIX_JACK",
    "coremidi": "API_MACOSX_CORE",
    "winmm": "API_WINDOWS_MM",
}
_PLATFORM_APIS = {"darwin": ("coremidi",), "win32": ("winmm",)}
_ADVICE = {
    "alsa": "the ALSA sequencer is missing (in a terminal, try: sudo modprobe snd-seq)",
    "jack": "no JACK server is running",
    "coremidi": "Core MIDI did not start",
    "winmm": "Windows MIDI did not start",
}
# JACK makes a new connection on a later cycle, and drops what is sent before then.
_JACK_SETTLE = 0.06
_JACK_LONGEST = 16379
"""What fits RtMidi's ring buffer. It drops a longer message in silence."""
_RECHECK = 0.25


def platform_apis() -> tuple[str, ...]:
    """This platform's MIDI systems, in the order in which they are tried."""
    return _PLATFORM_APIS.get(sys.platform, ("alsa", "jack"))


class SystemBackend:
    def __init__(self, api: str | None = None, client: str = CLIENT) -> None:
        """Open the named MIDI system, or else the first of the platform's that works."""
        self._client = client
        self._pieces: queue.SimpleQueue[tuple[str, bytes] | None] = queue.SimpleQueue()
        self._inputs: dict[str, Any] = {}
        self._outputs: dict[str, Any] = {}
        self._next_check: dict[str, float] = {}
        try:
            import rtmidi
        except ImportError as error:
            raise NoMidiSystem(
                f"MIDI is not available, because python-rtmidi did not load: {error}."
            ) from None
        self._rtmidi = rtmidi
        os.environ.setdefault("JACK_NO_START_SERVER", "1")
        causes = []
        for self.name in [api] if api else platform_apis():
            self._api = getattr(rtmidi, APIS[self.name])
            if self._api not in rtmidi.get_compiled_api():
                causes.append(f"this build of python-rtmidi has no {self.name} support")
            elif self._open_listers():
                return
            else:
                causes.append(_ADVICE[self.name])
        raise NoMidiSystem(
            f"There is no MIDI system: {', and '.join(causes)}. The library works without one."
        )

    def inputs(self) -> list[str]:
        return self._ports(self._input_lister)

    def outputs(self) -> list[str]:
        return self._ports(self._output_lister)

    def open_input(self, port: str, *, virtual: bool = False) -> None:
        with self._opening(port):
            midi = self._rtmidi.MidiIn(self._api, self._client)
            midi.ignore_types(sysex=False, timing=True, active_sense=True)
            midi.set_callback(lambda event, _: self._pieces.put((port, bytes(event[0]))))
            self._inputs[port] = self._connect(midi, port, virtual)

    def open_output(self, port: str, *, virtual: bool = False) -> None:
        with self._opening(port):
            self._outputs[port] = self._connect(self._rtmidi.MidiOut(self._api, self._client), port, virtual)
        if not virtual and self.name in ("alsa", "jack"):
            self._next_check[port] = 0

    def close_input(self, port: str) -> None:
        self._release(self._inputs.pop(port))

    def close_output(self, port: str) -> None:
        self._release(self._outputs.pop(port))

    def send(self, port: str, message: bytes) -> None:
        if self.name == "jack" and len(message) > _JACK_LONGEST:
            raise PortError(
                f"JACK cannot carry a message of {len(message):,} bytes: its limit is {_JACK_LONGEST:,}. "
                "Choose another MIDI system."
            )
        # These systems take messages for a port that has gone. With its server dead, JACK then hangs.
        if self.now() >= self._next_check.get(port, float("inf")):
            if port not in self.outputs():
                raise PortError(f"The MIDI port {port} has gone. Plug the interface in again.")
            self._next_check[port] = self.now() + _RECHECK
        try:
            self._outputs[port].send_message(message)
        except (self._rtmidi.RtMidiError, KeyError) as error:
            raise PortError(f"Sending to {port} failed ({error}). Plug the interface in again.") from None

    def now(self) -> float:
        return time.perf_counter()

    def next_piece(self, until: float) -> tuple[str, bytes] | None:
        try:
            return self._pieces.get(timeout=max(0, until - self.now()))
        except queue.Empty:
            return None

    def wake(self) -> None:
        self._pieces.put(None)

    def close(self) -> None:
        for midi in (
            *self._inputs.values(),
            *self._outputs.values(),
            self._input_lister,
            self._output_lister,
        ):
            self._release(midi)
        self._inputs.clear()
        self._outputs.clear()

    def _open_listers(self) -> bool:
        try:
            with _quiet_c_libraries():
                self._input_lister = self._rtmidi.MidiIn(self._api, CLIENT)
                self._output_lister = self._rtmidi.MidiOut(self._api, CLIENT)
                # With no server, the JACK client complains only when it is first used.
                self._input_lister.get_port_count()
        except (self._rtmidi.RtMidiError, SystemError):
            return False
        return True

    def _ports(self, lister: Any) -> list[str]:
        try:
            return [name for name in lister.get_ports() if name and not name.startswith(CLIENT)]
        except self._rtmidi.RtMidiError as error:
            raise PortError(f"The MIDI ports could not be listed ({error}). Try again.") from None

    def _connect(self, midi: Any, port: str, virtual: bool) -> Any:
        try:
            if virtual:
                midi.open_virtual_port(port)
            else:
                midi.open_port(midi.get_ports().index(port))
        except BaseException:
            midi.delete()
            raise
        if self.name == "jack":
            time.sleep(_JACK_SETTLE)
        return midi

    @contextmanager
    def _opening(self, port: str) -> Iterator[None]:
        try:
            yield
        except ValueError:
            raise PortError(f"The MIDI port {port} has gone. Plug the interface in again.") from None
        except self._rtmidi.RtMidiError as error:
            raise PortError(
                f"The MIDI port {port} would not open ({error}). Another program may hold it: close that one."
            ) from None

    @staticmethod
    def _release(midi: Any) -> None:
        midi.close_port()
        midi.delete()


@contextmanager
def _quiet_c_libraries() -> Iterator[None]:
    """ALSA and JACK print pages about a missing server. We say it in one sentence instead."""
    try:
        saved = os.dup(2)
    except OSError:
        yield
        return
    sink = os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(sink, 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(sink)
