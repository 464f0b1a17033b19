"""`cvgen generate`: simulate a table."""

from typing import Any

import click

import cvgen
from cvgen.cli import definitions
from cvgen.cli import options as shared
from cvgen.common.text import columns
from cvgen.distributions.grid import PRESETS, Names, run_cells


def _dry_run(names: Names, parameters: dict[str, Any], options: dict[str, Any]) -> None:
    from cvgen.catalogue.entry import check_effort
    from cvgen.generation.generate import checked_replications
    from cvgen.generation.jobs import run_jobs
    from cvgen.running.estimate import duration_text, seconds_for
    from cvgen.running.placement import choose_launchers, divide
    from cvgen.running.workers import local_workers

    replications = checked_replications(options.get("preset", "quick"), options.get("replications"))
    jobs = run_jobs(
        run_cells(names, options.get("grid"), parameters, options.get("preset", "quick"))
    )
    work = [(job.experiment(0), job.share(replications)) for job in jobs]
    for experiment, _ in work:
        check_effort(experiment)
    launchers = choose_launchers(
        options.get("backend", "auto"), options.get("threads"), options.get("devices"), work
    )
    seconds = 0.0
    for assigned, items in divide(work, launchers, options.get("threads")):
        with local_workers(assigned) as workers:
            seconds += seconds_for([work[item] for item in items], workers)
    time = duration_text(seconds)
    rows = [
        ("cells", f"{sum(len(cells) for job in jobs for cells in job.outputs.values()):,}"),
        ("replications", f"{replications:,}"),
        ("steps", f"{sum(count * one.plan.nobs for one, count in work):.3g}"),
    ]
    click.echo(columns([*rows, ("estimated time", f"{time} on this machine, from scratch")]))


@click.command("generate", cls=shared.Spreading)
@click.argument("names", nargs=-1, metavar="[NAME]...")
@definitions.option
@click.option("--out", metavar="FILE", help="The table file to write.")
@click.option(
    "--preset",
    type=click.Choice(list(PRESETS)),
    help="quick (the default) has 2e5 draws a cell, and reference 3e7. papers is a part of quick.",
)
@shared.simulation_options
@shared.devices_option
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option(
    "--grid", metavar="FILE", help="A TOML file with a table of parameters for each distribution."
)
@click.option("--overwrite", is_flag=True, help="Replace a file that another run wrote.")
@click.option("--progress/--no-progress", default=None, help="By default only in a terminal.")
@click.option(
    "--dry-run", is_flag=True, help="Print the cells, steps and estimated time, and stop."
)
@shared.parameter_options(grid=True)
def generate_command(
    names: tuple[str, ...], out: str | None, dry_run: bool, **options: Any
) -> None:
    """Simulate distributions, by default all or those of --define, into a table file.

    The same command resumes an interrupted run, and more replications top up a finished one.
    Parameters take several values: --nobs 50 100 250.
    """
    parameters, chosen = shared.split(options)
    named = names or (() if options["grid"] else shared.defined())
    if dry_run:
        return _dry_run(named, parameters, chosen)
    if out is None:
        raise click.UsageError("Missing option '--out'.")
    cvgen.generate(named, out, **chosen, **parameters)
