import tomllib
from importlib import metadata

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

PLATFORMS = [
    {"sys_platform": "linux", "os_name": "posix", "platform_system": "Linux"},
    {"sys_platform": "darwin", "os_name": "posix", "platform_system": "Darwin"},
    {"sys_platform": "win32", "os_name": "nt", "platform_system": "Windows"},
]


def applying(lines, platform):
    requirements = [Requirement(line) for line in lines if not line.startswith("#")]
    return [r for r in requirements if not r.marker or r.marker.evaluate({**platform, "extra": ""})]


def pins(files, platform):
    versions = {}
    for requirement in applying([line for file in files for line in file.read_text().splitlines()], platform):
        (pin,) = requirement.specifier
        assert pin.operator == "=="
        versions[canonicalize_name(requirement.name)] = pin.version
    return versions


@pytest.mark.parametrize("platform", PLATFORMS, ids=lambda platform: platform["sys_platform"])
@pytest.mark.parametrize("testing", [False, True], ids=["program", "tests"])
def test_the_pins_cover_every_dependency_on_every_platform(scripts, platform, testing):
    settings = tomllib.loads((scripts.parent / "pyproject.toml").read_text())
    wanted = settings["project"]["dependencies"] + settings["build-system"]["requires"]
    files = [scripts / "requirements.txt"]
    if testing:
        wanted += settings["project"]["optional-dependencies"]["dev"]
        files.append(scripts / "requirements-dev.txt")
    pinned = pins(files, platform)
    for package in metadata.distributions():
        if pinned.get(canonicalize_name(package.name)) == package.version:
            wanted += package.requires or []
    unmet = [
        str(requirement)
        for requirement in applying(wanted, platform)
        if (version := pinned.get(canonicalize_name(requirement.name))) is None
        or version not in requirement.specifier
    ]
    assert unmet == []
