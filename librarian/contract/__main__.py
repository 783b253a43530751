"""`python -m librarian.contract`"""

from pathlib import Path
from textwrap import indent

import click

from librarian.contract.suite import CHECKS, FAULTS, run_checks
from librarian.devices.device import Device
from librarian.devices.plugins import load_file
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError


@click.command()
@click.argument("targets", metavar="[PLUGIN.py | DEVICE_ID]...", nargs=-1)
@click.option("--schedules", type=click.IntRange(0), default=25, show_default=True, help="Fault schedules.")
@click.option("--seed", default=0, help="The seed of the first schedule.")
@click.option("--only", type=click.Choice([*CHECKS, FAULTS]), help="Run one check.")
def main(targets: tuple[str, ...], schedules: int, seed: int, only: str | None) -> None:
    """Check plug-ins or built-in devices against the contract. With none named, every built-in device."""
    try:
        devices = [device for target in targets for device in _devices(target)] or list(Registry())
    except LibrarianError as error:
        raise click.ClickException(str(error)) from None
    failures = 0
    for device in devices:
        click.echo(f"{device.name} ({device.id})")
        for result in run_checks(device, range(seed, seed + schedules), only):
            failures += result.outcome == "FAILED"
            click.echo(f"  {result.outcome:<8}{result.name:<17}{indent(result.text, ' ' * 27).lstrip()}")
    click.echo(f"{failures} failed." if failures else "No check failed.")
    raise SystemExit(1 if failures else 0)


def _devices(target: str) -> list[Device]:
    registry = Registry()
    if target in registry:
        return [registry[target]]
    if Path(target).exists():
        return load_file(Path(target))
    ids = ", ".join(device.id for device in registry)
    raise LibrarianError(f"There is no file or built-in device {target!r}. The devices are {ids}.")


if __name__ == "__main__":
    main(prog_name="python -m librarian.contract")
