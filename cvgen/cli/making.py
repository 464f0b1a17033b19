"""Commands that simulate: generate, selftest and power."""

import dataclasses
import datetime
import platform
from typing import Any

import click

import cvgen
from cvgen.catalogue import CATALOGUE, entry_named
from cvgen.cli import options as shared
from cvgen.export import value_text
from cvgen.generation.grid import PRESETS, combinations, grid_cells
from cvgen.text import columns

devices_option = shared.value_option(
    "devices", "CUDA devices, as 0,1; by default all.", type=shared.Value(True)
)


def _dry_run(names: tuple[str, ...], parameters: dict[str, Any], options: dict[str, Any]) -> None:
    from cvgen.generation.estimate import estimate
    from cvgen.generation.jobs import group_into_jobs
    from cvgen.generation.run import checked_replications
    from cvgen.generation.workers import choose_launchers

    replications = checked_replications(options.get("preset", "quick"), options.get("replications"))
    jobs = group_into_jobs(grid_cells(names, options.get("grid"), parameters))
    launchers = choose_launchers(
        options.get("backend", "auto"), options.get("threads"), options.get("devices")
    )
    size = estimate(jobs, replications, launchers)
    time = datetime.timedelta(seconds=round(min(size.seconds, 1e13)))
    rows = [
        ("cells", f"{size.cells:,}"),
        ("replications", f"{replications:,}"),
        ("steps", f"{size.steps:.3g}"),
    ]
    click.echo(columns([*rows, ("estimated time", f"{time} on this machine, from scratch")]))


@click.command("generate", cls=shared.Spreading)
@click.argument("names", nargs=-1, type=click.Choice(list(CATALOGUE)), metavar="[NAME]...")
@click.option("--out", metavar="FILE", help="The table file to write.")
@click.option(
    "--preset", type=click.Choice(list(PRESETS)), help="2e5 (the default) or 2e7 draws a cell."
)
@shared.simulation_options
@devices_option
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option(
    "--grid", metavar="FILE", help="A TOML file with a table of parameters for each distribution."
)
@click.option("--overwrite", is_flag=True, help="Replace a file that another run wrote.")
@click.option("--progress/--no-progress", default=None, help="By default only on a terminal.")
@click.option(
    "--dry-run", is_flag=True, help="Print the cells, steps and estimated time, and stop."
)
@shared.parameter_options(grid=True)
def generate_command(
    names: tuple[str, ...], out: str | None, dry_run: bool, **options: Any
) -> None:
    """Simulate distributions, by default all, into a table file.

    The same command resumes an interrupted run, and more replications top up a finished one.
    Parameters take several values: --nobs 50 100 250.
    """
    parameters, chosen = shared.split(options)
    if dry_run:
        return _dry_run(names, parameters, chosen)
    if out is None:
        raise click.UsageError("Missing option '--out'.")
    cvgen.generate(names, out, **chosen, **parameters)


@click.command("selftest")
@shared.backend_option
@devices_option
def selftest_command(backend: str | None, devices: tuple[int, ...] | None) -> int:
    """Check and time every kernel on this machine, in a form fit for a bug report."""
    from cvgen.generation.workers import choose_launchers
    from cvgen.provenance import library_versions
    from cvgen.selftest import full_selftest

    launchers, passed = choose_launchers(backend or "auto", 1, devices), True
    versions = ", ".join(
        f"{library} {version}" for library, version in library_versions(True).items()
    )
    click.echo(f"{platform.system()} {platform.machine()}; {versions}")
    for launcher in launchers:
        click.echo(launcher.description)
        for outcome in full_selftest(launcher):
            click.echo(outcome)
            passed &= outcome.passed
    click.echo("PASSED" if passed else "FAILED")
    return 0 if passed else 1


@click.command("power", cls=shared.Spreading)
@shared.name_argument
@click.option("--alpha", type=float, help="Nominal size; by default 0.05.")
@shared.value_option(
    "critical_value", "A number, sample (the default), no-lags or limit.", type=str
)
@shared.parameter_options(grid=True)
@shared.simulation_options
@click.option("--plot", metavar="FILE", help="Also draw the rates.")
@shared.json_option
def power_command(name: str, plot: str | None, as_json: bool, **options: Any) -> None:
    """Print a test's size or power over a grid, such as --nobs 50 100 --root 1 0.9 0.8."""
    from cvgen.plots.canvas import picture_format, save
    from cvgen.plots.rates import draw_rates

    parameters, chosen = shared.split(options)
    if "critical_value" in chosen:
        chosen["critical_value"] = (
            shared.plain_value(chosen["critical_value"]) or chosen["critical_value"]
        )
    if plot:
        picture_format(plot)
    rates = cvgen.rejection_rate(name, **chosen, **{"nobs": (None,), **parameters})
    cells = list(combinations(entry_named(name), {"nobs": (None,), **parameters}))
    if as_json:
        shared.print_json([dataclasses.asdict(rate) for rate in rates])
    else:
        rows = [
            [
                *(value_text(*item) for item in cell.items()),
                f"{rate.critical_value:.5g}",
                f"{rate.rate:.4f}",
                f"{rate.se:.4f}",
            ]
            for cell, rate in zip(cells, rates, strict=True)
        ]
        click.echo(columns([[*cells[0], "critical_value", "rate", "standard_error"], *rows]))
    if plot:
        save(draw_rates(rates, cells), plot)
