import pytest

from librarian.midi.names import choose, present
from librarian.midi.runner import PortError

ALSA = "UM-ONE:UM-ONE MIDI {} {}:{}"


def test_a_windows_port_is_found_under_another_index():
    ports = ["Microsoft GS Wavetable Synth 0", "2- UM-ONE 1", "UM-ONE 2"]
    assert present("UM-ONE 1", ports, "win32") == "UM-ONE 2"
    assert present("2- UM-ONE 5", ports, "win32") == "2- UM-ONE 1"


def test_a_number_in_a_windows_name_is_not_the_index():
    assert present("MIDI 1 3", ["MIDI 2 3", "MIDI 1 4"], "win32") == "MIDI 1 4"
    assert present("MIDI 1 3", ["MIDI 2 3"], "win32") is None


def test_an_alsa_port_is_found_under_another_client_number_but_not_another_port_number():
    ports = ["Hub:Hub MIDI 28:0", "Hub:Hub MIDI 28:1"]
    assert present("Hub:Hub MIDI 20:1", ports, "linux") == "Hub:Hub MIDI 28:1"
    assert present("Hub:Hub MIDI 20:2", ports, "linux") is None


def test_twin_interfaces_are_never_guessed_between():
    twins = [ALSA.format(1, 24, 0), ALSA.format(1, 28, 0)]
    assert present(twins[1], twins, "linux") == twins[1]
    assert present(ALSA.format(1, 20, 0), twins, "linux") is None


def test_a_number_that_ends_a_macos_name_is_part_of_it():
    assert present("IAC Driver Bus 1", ["IAC Driver Bus 2"], "darwin") is None


def test_a_port_is_chosen_by_any_unique_part_or_its_whole_name():
    ports = ["Hub", "Hub 2", "UM-ONE"]
    assert choose("um-", ports, "input") == "UM-ONE"
    assert choose("Hub", ports, "input") == "Hub"
    with pytest.raises(PortError, match="several MIDI inputs: Hub; Hub 2"):
        choose("hu", ports, "input")
    with pytest.raises(PortError, match="There are: Hub; Hub 2; UM-ONE"):
        choose("nord", ports, "input")
    with pytest.raises(PortError, match="plug an interface in"):
        choose("nord", [], "output")
