"""`cvgen report`: from a file to a paper's table."""

import re
from typing import Any

import click

import cvgen
from cvgen.cli import options as shared
from cvgen.cli.data_options import data_options, split_off
from cvgen.cli.hints import print_message
from cvgen.cli.reading import panel_for_tables, read_named
from cvgen.cli.saving import check_outputs
from cvgen.common.text import printable


@click.command("report")
@click.option(
    "--tests",
    "--test",
    multiple=True,
    metavar="NAMES",
    help="Tests of one series, with commas between them.  [default: adf,pp,kpss]",
)
@shared.value_option("trend", "The levels' deterministic terms: n, c, ct or ctt.  [default: c]")
@shared.value_option("differences", "The highest difference with columns, up to 2.  [default: 1]")
@shared.value_option("lags", "For every test: a number, short or long; by default its own rule.")
@shared.value_option("pvalue", "auto, or wild for the wild bootstrap.  [default: auto]")
@shared.value_option("alpha", "The size of the tests that find the order.  [default: 0.05]")
@shared.value_option("seed", "The seed of any bootstrap.  [default: 0]")
@data_options
@click.option(
    "--out", multiple=True, metavar="FILE", help="Save as .docx, .xlsx, .tex, .html, .md or .csv."
)
@click.option("--overwrite", is_flag=True, help="Replace a file that is there.")
def report_command(
    tests: tuple[str, ...], out: tuple[str, ...], overwrite: bool, **options: Any
) -> int:
    """Print a paper's table of unit-root tests for the series in FILE, and save it with --out.

    Each row has a series' tests in levels and in differences, with stars, and ends with its order
    of integration. The exit code is 2 if a series could not be tested, though the table is still
    made.
    """
    given = shared.given(options)
    check_outputs(out, overwrite, options["files"])
    data = read_named(split_off(given) | {"files": options["files"]})
    if tests:
        given["tests"] = " ".join(tests).replace(",", " ").split()
    panel = panel_for_tables(data)
    table = cvgen.series.report(panel, missing=data.missing, **given)  # type: ignore[arg-type]
    click.echo(re.sub(r"pvalue='wild'\.$", "--pvalue wild.", str(table)))
    for path in out:
        click.echo(f"Wrote {table.save(path, overwrite=overwrite)}.", err=True)
    for name, error in table.errors.items():
        print_message(printable(f"Error: {name}: {error}"))
    return 2 if table.errors else 0
