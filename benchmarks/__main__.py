"""Print each figure as a row of a Markdown table, and draw the speed-ups."""

import functools
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import click

from benchmarks import calls, devices, kernels, screening, whole_jobs
from benchmarks.timing import Figure, duration
from cvgen.errors import BackendError
from cvgen.plots.canvas import panels, save
from cvgen.running.placement import choose_launchers
from cvgen.running.provenance import library_versions
from cvgen_kernels.backends.cpu import CpuLauncher

PARTS: dict[str, Callable[[], Iterator[Figure]]] = {
    "kernels": kernels.every_kernel,
    "numpy": kernels.against_numpy,
    "own": kernels.own_statistics,
    "vectorized": whole_jobs.vectorized_statistic,
    "packages": kernels.against_packages,
    "cointegration": kernels.against_cointegration_packages,
    "bubbles": kernels.against_pyexuber,
    "c": kernels.against_c,
    "sizes": kernels.over_sample_sizes,
    "refitting": kernels.against_refitting,
    "generation": whole_jobs.generation,
    "memory": whole_jobs.memory,
    "cluster": whole_jobs.cluster,
    "lookups": whole_jobs.lookups,
    "data": whole_jobs.tests_on_data,
    "calls": calls.single_calls,
    "many": calls.many_series,
    "screening": screening.screening,
    "cold": calls.first_calls,
    "presets": calls.presets,
}


def _ratio(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"


def draw(figures: Sequence[Figure], path: str) -> None:
    """Draw the ratios by which cvgen beats an opponent."""
    shown = sorted((one for one in figures if one.beats), key=lambda one: one.value)
    figure, ((axes,),) = panels(1, height=1 + 0.25 * len(shown))
    bars = axes.barh([one.measure for one in shown], [one.value for one in shown], log=True)
    axes.bar_label(bars, [_ratio(one.value) for one in shown], padding=3)
    axes.set(xlim=(1, 8 * max(one.value for one in shown)), xlabel="times as fast")
    axes.yaxis.grid(False)
    save(figure, path)


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--chart", default="benchmark.png", show_default=True)
@click.option(
    "--backend",
    type=click.Choice(["cpu", "cuda"]),
    default="cpu",
    help="cuda measures the first device instead.",
)
def main(parts: tuple[str, ...], chart: str, backend: str) -> None:
    """Run these parts of the benchmark, by default all."""
    warnings.simplefilter("ignore")  # the other packages warn of clipped p-values
    measures, figures = [PARTS[part] for part in parts or PARTS], []
    versions = library_versions(backend == "cuda")
    click.echo(", ".join(f"{name} {version}" for name, version in versions.items()))
    click.echo(CpuLauncher.description)
    if backend == "cuda":
        try:
            device: Any = choose_launchers("cuda", most_devices=1)[0]
        except BackendError as error:
            raise click.ClickException(str(error)) from None
        measures = [functools.partial(devices.against_cpu_and_cupy, device)]
        click.echo(device.description)
    click.echo("\n| Measure | Result | Times |\n|---|---|---|")
    for measure in measures:
        for one in measure():
            result = duration(one.value) if one.unit == "s" else f"{_ratio(one.value)} {one.unit}"
            click.echo(f"| {one.measure} | {result} | {one.detail} |")
            figures.append(one)
    if any(one.beats for one in figures):
        draw(figures, chart)


if __name__ == "__main__":
    main()
