import pytest

from librarian.errors import LibrarianError
from librarian.services import adaptation_trial


def test_a_module_that_is_missing_fails_the_trial_by_name(monkeypatch):
    source = adaptation_trial._ADAPTATION.replace("sched", "not_in_the_bundle")
    monkeypatch.setattr(adaptation_trial, "_ADAPTATION", source)
    with pytest.raises(LibrarianError, match="not_in_the_bundle"):
        adaptation_trial.try_an_adaptation()
