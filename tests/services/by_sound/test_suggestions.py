import pytest

from librarian.services import find, organise, patches
from librarian.services.by_sound import suggested_tags
from librarian.services.by_sound.suggestions import tags_from_names
from tests.benchmarks.tagging import Score, score
from tests.support import real_file
from tests.support.sounds import A_STATION, add


@pytest.mark.parametrize(
    ("name", "tags"),
    [
        ("SynBass2", ["Bass"]),
        ("BigEP", ["Keys"]),
        ("STRINGS+brass", ["Strings", "Brass"]),
        ("Bassoon", []),
    ],
)
def test_names(name, tags):
    assert tags_from_names([name]) == tags


def test_the_same_rules_serve_two_devices(ws):
    for patch in (
        add(ws, "Nord Lead 2X 3.14", play_mode=0, filter_cutoff=40),
        add(ws, "2", A_STATION, voice_mode=0, filter_cutoff=40),
    ):
        assert suggested_tags(ws, patches.get(ws, patch)) == ["Bass"]


def test_suggestions_are_not_stored_and_leave_out_what_the_patch_has(ws):
    patch = add(ws, "Choir", amp_attack=80, amp_release=90, filter_cutoff=50)
    assert suggested_tags(ws, patches.get(ws, patch)) == ["Voice", "Pad"]
    assert organise.all_tags(ws) == []
    organise.add_tag(ws, [patch], "pad")
    assert suggested_tags(ws, patches.get(ws, patch)) == ["Voice"]


def test_nameless_patches_are_found_by_how_they_sound(ws):
    nord = add(ws, "1", play_mode=0, filter_cutoff=40)
    novation = add(ws, "2", A_STATION, voice_mode=0, filter_cutoff=40)
    pad = add(ws, "Not a bass", amp_attack=80, amp_release=90, filter_cutoff=50)

    def found(query):
        return find.page(ws, find.Search(query))

    assert found("sounds:bass") == [nord, novation]
    assert found("sounds:bass device:nord") == [nord]
    assert found("-sounds:bass") == found("sounds:pad,organ") == [pad]
    assert "sounds:bass" in find.completions(ws, "bas")
    with pytest.raises(find.QueryError, match=r"no kind of sound “tuba”\. Try arp, drum, bass"):
        found("sounds:tuba")


def test_the_figures_in_the_docs():
    path = real_file("dumps/a-station/vstation-factory-bank.pchk")
    assert (score(path, 0), score(path, 1)) == (Score(80, 79, 71, 20), Score(70, 57, 31, 30))
