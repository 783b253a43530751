from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from librarian.services import banks, find, learning, organise, patches
from librarian.services.find import QueryError, Search
from tests.support.sounds import A_STATION, NORD, add, names


@pytest.fixture
def stocked(ws):
    with ws.database.change():
        bass = add(ws, "Fat Bass", origin="Größte Hits.syx", filter_cutoff=30, play_mode=0, osc2_semitones=67)
        pad = add(ws, "Crème Pad", filter_cutoff=90, amp_attack=80, octave_shift=3)
        add(ws, "Mono 50% lead", A_STATION, filter_cutoff=39, voice_mode=0, filter_slope=0, unison_voices=3)
        add(ws, "Glide", A_STATION, filter_cutoff=40, voice_mode=1)
        add(ws, "Stack", kind="performance", **{"a.filter_cutoff": 5})
        organise.add_tag(ws, [bass], "Live")
        organise.add_tag(ws, [pad], "Live set")
        organise.set_rating(ws, [bass], 5)
        organise.set_rating(ws, [pad], 3)
        organise.set_notes(ws, [pad], "For the ENCORE\nwith a bass drone")
        organise.set_author(ws, [pad], "Søndag")
        organise.set_favourite(ws, [bass], True)
        banks.create(ws, "Tour", NORD, ws.devices[NORD].banks[0], [None, pad])
    return ws


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("", "Crème Fat Glide Mono Stack"),
        ("AS", "Crème Fat"),
        ("creme", "Crème"),
        ("CRE\u0300ME", "Crème"),
        ("grosste", "Fat"),
        ("sondag", "Crème"),
        ("encore drone", "Crème"),
        ('"fat bass"', "Fat"),
        ('"bass fat"', ""),
        ("“fat ba", "Fat"),
        ("bass -drone", "Fat"),
        ('-"fat bass" live', "Crème"),
        ("%", "Mono"),
        ("_", ""),
        ("' OR 1 --", ""),
        ("name:bass", "Fat"),
        ("notes:bass", "Crème"),
        ("source:hits", "Fat"),
        ("author:søn", "Crème"),
        ("device:station", "Glide Mono"),
        ("device:nord-lead-2x kind:program", "Crème Fat"),
        ("-device:nord", "Glide Mono"),
        ("device:mpx", ""),
        ("kind:perf", "Stack"),
        ("tag:live", "Fat"),
        ("tag:liv", "Crème Fat"),
        ('tag:"live set"', "Crème"),
        ("tag!=live device:nord", "Crème Stack"),
        ("-tag:gone kind:performance", "Stack"),
        ("bank:tour", "Crème"),
        ("-bank:tour device:nord", "Fat Stack"),
        ("is:favorite", "Fat"),
        ("-is:tagged", "Glide Mono Stack"),
        ("rating>=3", "Crème Fat"),
        ("rating > 3", "Fat"),
        ("rating:1..4", "Crème"),
        ("rating<3", "Glide Mono Stack"),
        ("filter_cutoff<40", "Fat Mono"),
        ("cutoff<=40", "Fat Glide Mono"),
        ('"Filter Cutoff":39..90', "Crème Glide Mono"),
        ("filter_cutoff=30,40", "Fat Glide"),
        ("cutoff>50 device:nord", "Crème"),
        ("reson=0", "Crème Fat Glide Mono"),
        ("a.filter_cutoff<10", "Stack"),
        ("voice_mode:mono", "Mono"),
        ("voice_mode:mon", "Glide Mono"),
        ("voice_mode!=mono", "Glide"),
        ("-voice_mode:mono", "Crème Fat Glide Stack"),
        ("play_mode=0", "Fat"),
        ("osc2_semitones=+7", "Fat"),
        ("osc2_semitones=#67", "Fat"),
        ("octave_shift:1", "Crème"),
        ("filter_slope:12", "Mono"),
        ("unison_voices:4..8", "Mono"),
        ("pitch_algorithm:detune", ""),
    ],
)
def test_what_a_query_finds(stocked, query, expected):
    assert [name.split()[0] for name in names(stocked, query)] == expected.split()


@pytest.mark.parametrize(
    ("query", "hint"),
    [
        ("filter_cutof_x<3", "Did you mean filter_cutoff"),
        ("zzz:1", "put it in quotes"),
        ("attack>3", "could mean .*amp_attack"),
        ("filter_cutoff<low", "a number from 0 to 127"),
        ("osc2_semitones=67", "from -60 to 60"),
        ("voice_mode:stereo", "one of Mono, Mono autoglide"),
        ("voice_mode:", "one of Mono"),
        ("rating>=many", "0 to 5"),
        ("device:moog", "Try a-station"),
        ("tag:", "one of Live"),
        ("tag:dead", "no tag “dead”"),
        ("name>3", "Write name:"),
        ("a " * 41, "Leave some out"),
        ("a" * 3000, "Shorten"),
    ],
)
def test_a_query_that_is_not_understood_gets_a_hint(stocked, query, hint):
    with pytest.raises(QueryError, match=hint):
        find.page(stocked, Search(query))


_PIECES = st.sampled_from(
    [*"\"'-:<>=!,#*%_\\() \0\n\udc80", "..", "tag", "rating", "cutoff", "voice_mode", "is", "9" * 30, "NEAR"]
)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=100)
@given(st.lists(_PIECES | st.text(max_size=4), max_size=8).map("".join))
def test_any_text_is_safe(stocked, text):
    assert all(isinstance(word, str) for word in find.completions(stocked, text))
    with suppress(QueryError):
        assert len(names(stocked, text)) <= 5


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("dev", "device:"),
        ("bass ra", "rating>="),
        ("-liv", "-tag:Live"),
        ("cut", "filter_cutoff:"),
        ("device:no", "device:nord-lead-2x"),
        ("tag:set", 'tag:"Live set"'),
        ('tag:"live s', 'set"'),
        ("x -voice_mode:auto", '-voice_mode:"Mono autoglide"'),
        ("play_mode:mono,le", "play_mode:mono,Legato"),
        ("bass ", None),
        ("attack:", None),
    ],
)
def test_completion(stocked, text, first):
    assert next(iter(find.completions(stocked, text)), None) == first


def test_a_field_that_the_owner_taught_can_be_searched(ws):
    device = ws.devices["spx2000"]
    dump = next(found.dump for found in device.demo_sounds() if found.dump.kind == "program")
    patches.create(ws, dump, "Hall", "Test")
    learning.learn(ws, device, "program", [learning.new_field("Shimmer", 30, 1, 0, 255)])
    value = device.block(patches.get(ws, 1).dump)[30]
    assert names(ws, f"shimmer={value}") == ["Hall"]
    assert names(ws, f"shimmer!={value}") == []
