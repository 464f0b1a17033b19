"""`cvgen plot`: figures of distributions."""

from typing import Any

import click

from cvgen.cli import options as shared
from cvgen.common.arguments import real
from cvgen.distributions.grid import combinations
from cvgen.lookup import distribution


@click.command("plot", cls=shared.Spreading)
@shared.name_argument
@click.option("--out", metavar="FILE", required=True, help="A .png, .svg or .pdf file.")
@click.option("--kind", type=click.Choice(["density", "critical-values"]), default="density")
@click.option("--alpha", type=shared.Share(), multiple=True, help="Sizes of the test.")
@shared.parameter_options(grid=True)
@shared.lookup_options
def plot_command(name: str, out: str, kind: str, alpha: tuple[float, ...], **options: Any) -> None:
    """Draw densities with rejection regions, or critical values against the sample size."""
    from cvgen.plots.canvas import figure_format, save
    from cvgen.plots.laws import draw_critical_values, draw_densities

    figure_format(out)
    alpha = tuple(real("alpha", one, 0, 1, "()") for one in alpha)
    parameters, chosen = shared.split(options)
    entry = shared.entry_for(name, options)
    cells = list(combinations(entry, parameters))
    if len(cells) > 12:
        raise click.UsageError(f"one figure holds up to 12 distributions, not {len(cells)}")
    if kind == "density":
        figure = draw_densities(
            [distribution(entry, **chosen, **cell) for cell in cells], (*alpha, 0.05)[0]
        )
    else:
        figure = draw_critical_values(entry, cells, alpha or (0.1, 0.05, 0.01), chosen)
    save(figure, out)
