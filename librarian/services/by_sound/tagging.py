"""The tables of words, traits and rules from which tags are suggested."""

from functools import cache
from importlib.resources import files


@cache
def table(name: str) -> list[tuple[str, str]]:
    lines = (files("librarian.resources") / "tagging" / f"{name}.tsv").read_text("utf-8").splitlines()
    return [line.partition("\t")[::2] for line in lines if line and not line.startswith("#")]
