"""The manual's commands and examples, run as they are printed."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import librarian
from librarian.cli.program import program
from librarian.devices.model import EDIT
from tests.services.portable.test_knobkraft import write_database

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = {path.relative_to(ROOT).as_posix(): path for path in (ROOT / "README.md", *DOCS.rglob("*.md"))}
MANUAL = (DOCS / "command-line.md").read_text("utf-8")
PLACEHOLDERS = {
    "FILE": ["gig.syx"],
    "QUERY": ["gig"],
    "LINK": ["--device", "a-station", "--in", "a-station", "--out", "a-station"],
}


def blocks(text, language=r"\w*"):
    found = re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    return [body for given, body in found if re.fullmatch(language, given)]


def commands(text):
    """The arguments of each command in a block or a sentence, in the page's order."""
    found = re.findall(r"^patch-librarian (.+)$|`patch-librarian\s([^`]+)`", text, re.MULTILINE)
    return [shlex.split(line or quoted, comments=True) for line, quoted in found]


@pytest.fixture(autouse=True)
def gig(cli):
    cli.write("gig.syx", zip(("100", "101", "107"), cli.sounds("a-station"), strict=False))


@pytest.fixture
def perform(cli, monkeypatch):
    """Runs a command for a user who has an A-Station, and requires that it succeeds and says something."""
    simulator, _ = cli.plug("a-station")
    shown = []
    monkeypatch.setattr("librarian.ui.app.run", lambda *arguments: shown.append(arguments) or 0)

    def run(words):
        if "record" in words:
            cli.backend.on_listen = lambda port: cli.backend.emit(port, simulator.panel_dump(EDIT))
        shown.clear()
        outcome = cli(*(part for word in words for part in PLACEHOLDERS.get(word, [word])))
        assert outcome.out or shown, words
        return outcome

    return run


@pytest.mark.parametrize("as_json", [False, True])
def test_the_commands_run_and_their_json_is_documented(perform, as_json):
    lines = commands(MANUAL)
    assert len(lines) == len("".join(blocks(MANUAL, "sh")).splitlines()) > 20
    for words in lines:
        outcome = perform([*words, *["--json"] * as_json])
        if as_json:
            rows = re.findall(rf"^\| [^|]*`{words[0]}\b[^|]*\| (`\{{.*)", MANUAL, re.MULTILINE)
            assert keys(outcome.json) <= set(re.findall(r'"(\w+)"', "".join(rows))), words


def keys(value):
    """Every key at any depth, but for those of `values`, which are a device's fields."""
    if isinstance(value, dict):
        return set(value).union(*(keys(inner) for key, inner in value.items() if key != "values"))
    return set().union(*map(keys, value)) if isinstance(value, list) else set()


OTHERS = [n for n, p in PAGES.items() if n != "docs/command-line.md" and commands(p.read_text("utf-8"))]


@pytest.mark.parametrize("page", OTHERS)
def test_the_commands_of_every_other_page_run(cli, perform, page):
    cli("import", "gig.syx")
    (copy,) = cli("copies", "--json").json["copies"]
    shutil.copy(copy["file"], Path(copy["file"]).with_name("2020-01-01T00-00-00Z.sqlite"))
    write_database(cli.folder / "SysexDatabaseOfAllPatches.db3")
    samples = ROOT / "tests/devices/adaptations/samples/adaptations"
    for words in commands(PAGES[page].read_text("utf-8")):
        if "selftest" not in words:  # It makes an application of its own, so test_wheel.py runs it.
            perform([samples if word.endswith("/adaptations") else word for word in words])


def test_every_command_and_option_is_in_the_manual():
    for name in program.list_commands(None):
        assert f"`{name}" in MANUAL
        for parameter in program.get_command(None, name).params:
            if parameter.param_type_name == "option":
                assert any(re.search(rf"{flag}(?![\w-])", MANUAL) for flag in parameter.opts), parameter.opts


def test_the_python_examples():
    text = (DOCS / "python.md").read_text("utf-8")
    examples = doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert (failed, attempted > 8) == (0, True)
    for name in librarian.__all__:
        assert getattr(librarian, name).__name__ == name
        assert f"`{name}" in text


def test_the_guides_plug_in_passes_the_guides_check(cli):
    guide = (DOCS / "adding-a-device.md").read_text("utf-8")
    (cli.folder / "pocket.py").write_text(blocks(guide, "python")[0])
    (line,) = re.findall(r"^python (-m .*)$", guide, re.MULTILINE)
    done = subprocess.run([sys.executable, *line.split()], capture_output=True, text=True, timeout=600)
    assert (done.returncode, done.stdout.splitlines()[-1:]) == (0, ["No check failed."]), done.stderr


def test_no_other_page_has_python_that_nothing_runs():
    """tests/devices/test_simple.py runs the examples of the guide to plug-ins."""
    with_python = {name for name, path in PAGES.items() if blocks(path.read_text("utf-8"), "python")}
    assert with_python == {"docs/python.md", "docs/adding-a-device.md"}
