"""Print each figure as a row of a Markdown table, and draw the speed-ups."""

import warnings
from collections.abc import Sequence

import click

from benchmarks import kernels, whole_jobs
from benchmarks.timing import Figure, duration
from cvgen.plots.canvas import panels, save
from cvgen_kernels.backends.cpu import CpuLauncher

PARTS = {
    "numpy": kernels.against_numpy,
    "packages": kernels.against_packages,
    "c": kernels.against_c,
    "sizes": kernels.over_sample_sizes,
    "refitting": kernels.against_refitting,
    "generation": whole_jobs.generation,
    "memory": whole_jobs.memory,
    "cluster": whole_jobs.cluster,
    "lookups": whole_jobs.lookups,
    "data": whole_jobs.tests_on_data,
}


def _ratio(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"


def draw(figures: Sequence[Figure], path: str) -> None:
    """Draw the ratios by which cvgen beats an opponent."""
    shown = sorted((one for one in figures if one.beats), key=lambda one: one.value)
    figure, ((axes,),) = panels(1, height=1 + 0.25 * len(shown))
    bars = axes.barh([one.measure for one in shown], [one.value for one in shown], log=True)
    axes.bar_label(bars, [_ratio(one.value) for one in shown], padding=3)
    axes.set(xlim=(1, 8 * max(one.value for one in shown)), xlabel="times as fast, on one thread")
    axes.yaxis.grid(False)
    save(figure, path)


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--chart", default="benchmark.png", show_default=True)
def main(parts: tuple[str, ...], chart: str) -> None:
    """Run these parts of the benchmark, by default all."""
    warnings.simplefilter("ignore")  # the other packages warn of clipped p-values
    click.echo(f"{CpuLauncher.description}\n\n| Measure | Result | Times |\n|---|---|---|")
    figures = []
    for part in parts or PARTS:
        for one in PARTS[part]():
            result = duration(one.value) if one.unit == "s" else f"{_ratio(one.value)} {one.unit}"
            click.echo(f"| {one.measure} | {result} | {one.detail} |")
            figures.append(one)
    if any(one.beats for one in figures):
        draw(figures, chart)


if __name__ == "__main__":
    main()
