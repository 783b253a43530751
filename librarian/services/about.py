"""The program's version, and the licences of what it is built with, as the installed packages state them."""

import platform
import re
import sys
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata

_DISTRIBUTION = "patch-librarian"
_ICONS = "qtawesome"
_LICENCE_FILE = re.compile(r"(licen[cs]e|copying|notice)", re.IGNORECASE)
_LINK = re.compile(r"\[([^\]]+)\]\(([^)]+)\)")
_LONGEST_NAME = 80


@dataclass(frozen=True, slots=True)
class Component:
    name: str
    version: str
    licence: str
    text: str


def version() -> str:
    try:
        return metadata.version(_DISTRIBUTION)
    except metadata.PackageNotFoundError:
        return "(not installed, so of no known version)"


def components() -> list[Component]:
    """Python, every package that the program needs, however indirectly, and the icon fonts."""
    found: dict[str, metadata.Distribution] = {}
    wanted = [_DISTRIBUTION]
    while wanted:
        name = re.sub(r"[-_.]+", "-", wanted.pop()).lower()
        if name not in found:
            # What is missing is a requirement of another platform.
            with suppress(metadata.PackageNotFoundError):
                found[name] = metadata.distribution(name)
                needs = [need for need in found[name].requires or () if "extra" not in need.partition(";")[2]]
                wanted += [re.split(r"[^\w.-]", need)[0] for need in needs]
    found.pop(_DISTRIBUTION, None)
    listed = [_component(package) for package in found.values()]
    listed.append(Component("Python", platform.python_version(), "PSF-2.0", sys.copyright))
    if _ICONS in found:
        listed += _icon_fonts(found[_ICONS])
    return sorted(listed, key=lambda component: component.name.casefold())


def _component(package: metadata.Distribution) -> Component:
    def field(key: str) -> list[str]:
        return [str(value) for value in package.metadata.get_all(key, [])]

    classified = [line.rpartition(":: ")[2] for line in field("Classifier") if line.startswith("License ::")]
    short = [text for text in field("License") if len(text) < _LONGEST_NAME]
    licence = ", ".join(field("License-Expression") or classified or short) or "See its text"
    texts = []
    for file in package.files or ():
        if file.parts[0].endswith(".dist-info") and _LICENCE_FILE.match(file.name):
            with suppress(OSError, UnicodeError):
                texts.append(file.read_text("utf-8").strip())
    links = "\n".join([*field("Home-page"), *field("Project-URL")])
    text = "\n\n".join(texts or field("License") or [f"Licensed under {licence}.", links])
    return Component(package.name, package.version, licence, text)


def _icon_fonts(package: metadata.Distribution) -> list[Component]:
    """Their terms stand only in the package's description, a sentence for each."""
    fonts = []
    for line in (package.read_text("METADATA") or "").splitlines():
        subject, found, terms = _LINK.sub(r"\1", line).partition(" licensed under ")
        if found:
            name = re.sub(r"^The | (is|are)$", "", subject)
            licence = re.sub(r"^(the|an?) ", "", terms).rstrip(".")
            fonts.append(Component(f"Icons: {name}", "", licence, _LINK.sub(r"\1 (\2)", line)))
    return fonts
