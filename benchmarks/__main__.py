"""Print each figure as a row of a Markdown table, and draw the speed-ups."""

import functools
import warnings
from collections.abc import Callable, Iterator, Sequence

import click

from benchmarks import calls, devices, kernels, screening, whole_jobs
from benchmarks.timing import Figure, duration
from cvgen.errors import BackendError
from cvgen.plots.canvas import panels, save
from cvgen.running.placement import choose_launchers
from cvgen.running.provenance import library_versions
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.backends.cuda import CudaLauncher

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
    """Return three significant digits, with commas between thousands."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,g}"


def _row(figure: Figure) -> str:
    if figure.unit == "s":
        result = duration(figure.value)
    else:
        result = f"{_ratio(figure.value)} {figure.unit}"
    return f"| {figure.measure} | {result} | {figure.detail} |"


def _first_device() -> CudaLauncher:
    try:
        (launcher,) = choose_launchers("cuda", most_devices=1)
    except BackendError as error:
        raise click.ClickException(str(error)) from None
    assert isinstance(launcher, CudaLauncher)
    return launcher


def draw(figures: Sequence[Figure], path: str) -> None:
    """Draw the ratios by which cvgen beats an opponent."""
    wins = sorted((figure for figure in figures if figure.beats), key=lambda figure: figure.value)
    ratios = [win.value for win in wins]
    chart, ((axes,),) = panels(1, height=1 + 0.25 * len(wins))
    bars = axes.barh([win.measure for win in wins], ratios, log=True)
    axes.bar_label(bars, [_ratio(ratio) for ratio in ratios], padding=3)
    axes.set(xlim=(1, 8 * max(ratios)), xlabel="times as fast")  # with room for the last label
    axes.yaxis.grid(False)
    save(chart, path)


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
    measures = [PARTS[part] for part in parts or PARTS]
    versions = library_versions(cuda=backend == "cuda")
    click.echo(", ".join(f"{name} {version}" for name, version in versions.items()))
    click.echo(CpuLauncher.description)
    if backend == "cuda":
        device = _first_device()
        measures = [functools.partial(devices.against_cpu_and_cupy, device)]
        click.echo(device.description)
    click.echo("\n| Measure | Result | Times |\n|---|---|---|")
    figures = []
    for measure in measures:
        for figure in measure():
            click.echo(_row(figure))
            figures.append(figure)
    if any(figure.beats for figure in figures):
        draw(figures, chart)


if __name__ == "__main__":
    main()
