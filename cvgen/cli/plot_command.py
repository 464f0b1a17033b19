"""`cvgen plot`: figures of distributions."""

from typing import Any

import click

from cvgen.cli import options as shared
from cvgen.cli.words import Share
from cvgen.common.arguments import real
from cvgen.distributions.grid import combinations
from cvgen.lookup import distribution

_MOST_DISTRIBUTIONS = 12  # more curves than this cannot be told apart


@click.command("plot", cls=shared.Spreading)
@shared.name_argument
@click.option("--out", metavar="FILE", required=True, help="A .png, .svg or .pdf file.")
@click.option("--kind", type=click.Choice(["density", "critical-values"]), default="density")
@click.option("--alpha", type=Share(), multiple=True, help="Sizes of the test.")
@shared.parameter_options(grid=True)
@shared.lookup_options
def plot_command(name: str, out: str, kind: str, alpha: tuple[float, ...], **options: Any) -> None:
    """Draw densities with rejection regions, or critical values against the sample size."""
    from cvgen.plots.canvas import figure_format, save
    from cvgen.plots.laws import draw_critical_values, draw_densities

    figure_format(out)
    alpha = tuple(real("alpha", size, 0, 1, "()") for size in alpha)
    parameters, chosen = shared.split(options)
    entry = shared.entry_for(name, options)
    cells = list(combinations(entry, parameters))
    if len(cells) > _MOST_DISTRIBUTIONS:
        raise click.UsageError(
            f"one figure holds up to {_MOST_DISTRIBUTIONS} distributions, not {len(cells)}"
        )
    if kind == "density":
        laws = [distribution(entry, **chosen, **cell) for cell in cells]
        figure = draw_densities(laws, alpha[0] if alpha else 0.05)
    else:
        figure = draw_critical_values(entry, cells, alpha or (0.1, 0.05, 0.01), chosen)
    save(figure, out)
