"""The manual's commands and examples, run as they are printed."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import librarian
from librarian.cli.program import program
from librarian.devices.model import EDIT

DOCS = Path(__file__).parents[2] / "docs"
MANUAL = (DOCS / "command-line.md").read_text("utf-8")


@pytest.fixture(autouse=True)
def gig(cli):
    cli.write("gig.syx", zip(("100", "101", "107"), cli.sounds("a-station"), strict=False))


@pytest.mark.parametrize("as_json", [False, True])
def test_the_commands_run_and_their_json_is_documented(cli, as_json):
    simulator, _ = cli.plug("a-station")
    lines = "".join(re.findall(r"```sh\n(.*?)```", MANUAL, re.DOTALL)).splitlines()
    assert len(lines) > 20
    for line in lines:
        _, name, *arguments = shlex.split(line)
        if name == "record":
            cli.backend.on_listen = lambda port: cli.backend.emit(port, simulator.panel_dump(EDIT))
        outcome = cli(name, *arguments, *["--json"] * as_json)
        assert outcome.out
        if as_json:
            rows = re.findall(rf"^\| [^|]*`{name}\b[^|]*\| (`\{{.*)", MANUAL, re.MULTILINE)
            assert set(outcome.json) <= set(re.findall(r'"(\w+)"', "".join(rows))), line


def test_every_command_and_option_is_in_the_manual():
    for name in program.list_commands(None):
        assert f"`{name}" in MANUAL
        for parameter in program.get_command(None, name).params:
            assert parameter.param_type_name != "option" or any(flag in MANUAL for flag in parameter.opts)


def test_the_python_examples():
    text = (DOCS / "python.md").read_text("utf-8")
    examples = doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert (failed, attempted > 8) == (0, True)
    for name in librarian.__all__:
        assert getattr(librarian, name).__name__ == name
        assert f"`{name}" in text
