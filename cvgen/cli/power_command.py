"""`cvgen power`: size and power over a grid."""

import dataclasses
from typing import Any

import click

import cvgen
from cvgen.cli import options as shared
from cvgen.common.text import columns, value_text
from cvgen.distributions.grid import combinations


@click.command("power", cls=shared.Spreading)
@shared.name_argument
@click.option("--alpha", type=shared.Share(), help="Nominal size; by default 0.05.")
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
        chosen["critical_value"] = (
            shared.plain_value(chosen["critical_value"]) or chosen["critical_value"]
        )
    if plot:
        figure_format(plot)
    entry = shared.entry_for(name, options)
    rates = cvgen.rejection_rate(entry, **chosen, **{"nobs": (None,), **parameters})
    cells = list(combinations(entry, {"nobs": (None,), **parameters}))
    if as_json:
        shared.print_json([dataclasses.asdict(rate) for rate in rates])
    else:
        rows = []
        for cell, rate in zip(cells, rates, strict=True):
            figures = f"{rate.critical_value:.5g}", f"{rate.rate:.4f}", f"{rate.se:.4f}"
            rows.append([*(value_text(*item) for item in cell.items()), *figures])
        click.echo(columns([[*cells[0], "critical_value", "rate", "standard_error"], *rows]))
    if plot:
        save(draw_rates(rates, cells), plot)
