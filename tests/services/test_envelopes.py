from librarian.devices.model import Dump
from librarian.services.envelopes import envelope_ranks, envelopes
from tests.support.sounds import A_STATION, NORD, sound


def test_shapes_are_shares_of_each_range(ws):
    dump = sound(ws, amp_attack=127, amp_decay=0, amp_sustain=200, amp_release=64)
    assert envelopes(ws.devices[NORD], dump) == {"amp": (1, 0, 1, 64 / 127), "filter": (0, 0, 1, 0)}
    assert envelopes(ws.devices[A_STATION], sound(ws, A_STATION, fm_decay=127))["fm"] == (0, 1, 0, 0)


def test_a_performance_shows_its_first_part(ws):
    dump = sound(ws, kind="performance", **{"a.amp_attack": 127, "b.amp_attack": 0})
    assert envelopes(ws.devices[NORD], dump)["amp"][0] == 1


def test_a_sound_without_an_envelope_has_none_and_sorts_last(ws):
    raw = Dump("generic", "raw", b"\xf0\x01\xf7")
    slowest = sound(ws, amp_attack=127, amp_decay=127, amp_sustain=127, amp_release=127)
    assert envelopes(ws.devices["generic"], raw) == {}
    assert envelope_ranks(ws.devices["generic"], [raw]) > envelope_ranks(ws.devices[NORD], [slowest])


def test_the_fast_ranking_equals_the_general_one(ws):
    device = ws.devices[NORD]
    dumps = [found.dump for found in device.demo_sounds() if found.dump.kind == "program"][:200]
    cut_short = dumps[0]._replace(data=b"\0")
    assert envelope_ranks(device, dumps) == envelope_ranks(device, [*dumps, cut_short])[:-1]
