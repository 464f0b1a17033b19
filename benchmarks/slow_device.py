"""What a slow device costs a run that it shares: the cores beside it, against the cores alone.

Usage: python -m benchmarks.slow_device

The device is the mock driver, which runs a kernel's threads one by one on the core that drives it.
That is many times slower than the core's own lanes. It needs Linux and cc, and a quiet machine.
"""

import functools
import sys
import tempfile

import click

import cvgen
from benchmarks.timing import cost, race
from tests.mock_cuda import Driver
from tests.mock_cuda.cupy import Cupy

_NAMES = ["kpss", "zivot-andrews"]
_SIZES = [100, 500, 1000]


def _generate(replications: int, backend: str, devices: list[int] | None = None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        cvgen.generate(
            _NAMES,
            f"{folder}/table.h5",
            nobs=_SIZES,
            replications=replications,
            backend=backend,
            devices=devices,
            progress=False,
        )


@click.command()
@click.option("--replications", default=8_000_000, show_default=True)
@click.option("--rounds", default=3, show_default=True)
def main(replications: int, rounds: int) -> None:
    """Time a table with and without the mock device."""
    with tempfile.TemporaryDirectory() as folder:
        driver = Driver(folder, [80])
        sys.modules["cupy"] = Cupy(driver)
        # A run this short would not risk compiling, and so would never try the device.
        _generate(1000, "cuda")
        driver.launches.clear()
        contestants = {
            "alone": (functools.partial(_generate, replications, "cpu"), 1),
            "shared": (functools.partial(_generate, replications, "auto", devices=[0]), 1),
        }
        times = race(contestants, rounds)
    if not driver.launches:
        raise click.ClickException(
            "the run was too short to try the device: give more replications"
        )
    figure = cost("a slow device and the cores, against the cores", times["shared"], times["alone"])
    click.echo(f"{figure.measure}: {figure.value:.3f} {figure.unit} ({figure.detail})")
    click.echo(f"The device had {len(driver.launches)} launches in {rounds} runs.")


if __name__ == "__main__":
    main()
