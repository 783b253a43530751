import json

import pytest

from librarian.midi.cable import Faults
from librarian.services.check import check
from tests.support import User
from tests.support.studio import Studio


def test_the_report_and_its_trace_are_saved_side_by_side(ws, tmp_path):
    studio = Studio(ws, "mpx-1")
    report = studio.run(check(ws, studio.instrument))
    assert report.save(tmp_path / "rack.txt") == tmp_path / "rack.trace.jsonl"
    text = (tmp_path / "rack.txt").read_text()
    assert report.ok and text == report.text()
    assert all(word in text for word in ("V1.00", "edit buffer", "201", "250", " ms ", "passed every check"))
    lines = [json.loads(line) for line in (tmp_path / "rack.trace.jsonl").read_text().splitlines()]
    assert [bytes.fromhex(line["hex"]) for line in lines if line["dir"] == "out"] == studio.link.sent
    assert sum(line["dir"] == "in" for line in lines) == len(studio.link.sent)
    times = [line["t"] for line in lines]
    assert times == sorted(times) and times[-1] == pytest.approx(studio.link.now(), abs=0.001)


def test_it_leaves_out_what_cannot_be_read_without_changing_the_sound(ws):
    studio = Studio(ws, "nord-lead-2x")
    report = studio.run(check(ws, studio.instrument))
    skipped = [finding.what for finding in report.findings if finding.outcome == "skipped"]
    assert report.ok and len(skipped) == 12 and all(".P" in what for what in skipped)
    assert {len(message) for message in studio.link.sent} == {7}


@pytest.mark.parametrize(
    ("faults", "cause"), [({"pulled": True}, "did not answer"), ({"port_gone": True}, "port has gone")]
)
def test_an_instrument_that_is_not_there_fails_at_the_greeting(ws, tmp_path, faults, cause):
    studio = Studio(ws, "a-station", Faults(**faults))
    report = studio.run(check(ws, studio.instrument))
    assert not report.ok and len(report.findings) == 1 and cause in report.summary()
    assert report.save(tmp_path / "report.txt").exists()


def test_two_readings_that_differ_are_a_failure(ws):
    studio = Studio(ws, "a-station", Faults(corrupt=0.3))
    report = studio.run(check(ws, studio.instrument))
    assert not report.ok and "Two readings differ" in report.text()


def test_a_cancelled_check_is_not_a_pass(ws):
    studio = Studio(ws, "a-station", user=User(cancel_after=3))
    report = studio.run(check(ws, studio.instrument))
    assert (report.ok, report.cancelled, len(report.findings)) == (False, True, 3)
