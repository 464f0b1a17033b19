"""`cvgen generate`: simulate a table."""

from typing import Any

import click

import cvgen
from cvgen.cli import definitions
from cvgen.cli import options as shared
from cvgen.common.text import columns
from cvgen.distributions.grid import PRESETS, Names, run_cells


def _dry_run(names: Names, parameters: dict[str, Any], options: dict[str, Any]) -> None:
    """Print what a run would simulate, and how long it would take."""
    from cvgen.catalogue.entry import check_effort
    from cvgen.generation.generate import checked_replications
    from cvgen.generation.jobs import run_jobs
    from cvgen.running.estimate import duration_text
    from cvgen.running.forecast import forecast
    from cvgen.running.team import choose_team

    preset = options.get("preset", "quick")
    threads = options.get("threads")
    replications = checked_replications(preset, options.get("replications"))
    jobs = run_jobs(run_cells(names, options.get("grid"), parameters, preset))
    work = [(job.experiment(0), job.share(replications)) for job in jobs]
    for experiment, _ in work:
        check_effort(experiment)

    backend = options.get("backend", "auto")
    team = choose_team(backend, threads, options.get("devices"), work)
    seconds, cores_alone = forecast(work, team)

    cell_count = sum(len(cells) for job in jobs for cells in job.outputs.values())
    steps = sum(draws * experiment.plan.nobs for experiment, draws in work)
    rows = [
        ("cells", f"{cell_count:,}"),
        ("replications", f"{replications:,}"),
        ("steps", f"{steps:.3g}"),
        ("estimated time", f"{duration_text(seconds)} on this machine, from scratch"),
    ]
    if team.devices:
        rows.append(("on the cores alone", duration_text(cores_alone)))
        rows += [("timed", device.description) for device in team.devices]
    click.echo(columns(rows))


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
    named: Names = names
    if not names and not options["grid"]:
        named = shared.defined()  # if there are none, that means all of the catalogue
    if dry_run:
        _dry_run(named, parameters, chosen)
        return
    if out is None:
        raise click.UsageError("Missing option '--out'.")
    cvgen.generate(named, out, **chosen, **parameters)
