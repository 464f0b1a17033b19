"""`cvgen power`: size and power over a grid."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

import cvgen
from cvgen.catalogue.parameters import Values
from cvgen.cli import options as shared
from cvgen.cli.words import Share, plain_value
from cvgen.common.text import columns, value_text
from cvgen.distributions.grid import combinations

if TYPE_CHECKING:
    from cvgen.power import RejectionRate


def _print_rates(rates: Sequence["RejectionRate"], cells: Sequence[Values]) -> None:
    rows = [[*cells[0], "critical_value", "rate", "standard_error"]]
    for cell, rate in zip(cells, rates, strict=True):
        parameters = [value_text(name, value) for name, value in cell.items()]
        figures = [f"{rate.critical_value:.5g}", f"{rate.rate:.4f}", f"{rate.se:.4f}"]
        rows.append(parameters + figures)
    click.echo(columns(rows))


@click.command("power", cls=shared.Spreading)
@shared.name_argument
@click.option("--alpha", type=Share(), help="Nominal size; by default 0.05.")
@shared.value_option(
    "critical_value", "A number, sample (the default), no-lags or limit.", type=str
)
@shared.parameter_options(grid=True)
@shared.simulation_options
@click.option("--plot", metavar="FILE", help="Also draw the rates.")
@shared.json_option
def power_command(name: str, plot: str | None, as_json: bool, **options: Any) -> None:
    """Print a test's size or power over a grid, such as --nobs 50 100 --root 1 0.9 0.8."""
    from cvgen.plots.canvas import figure_format, save
    from cvgen.plots.rates import draw_rates

    parameters, chosen = shared.split(options)
    if "critical_value" in chosen:
        word = chosen["critical_value"]
        chosen["critical_value"] = plain_value(word) or word  # "limit" stays a word
    if plot:
        figure_format(plot)
    entry = shared.entry_for(name, options)
    grid = {"nobs": (None,), **parameters}
    rates = cvgen.rejection_rate(entry, **chosen, **grid)
    cells = list(combinations(entry, grid))
    if as_json:
        shared.print_json([dataclasses.asdict(rate) for rate in rates])
    else:
        _print_rates(rates, cells)
    if plot:
        save(draw_rates(rates, cells), plot)
