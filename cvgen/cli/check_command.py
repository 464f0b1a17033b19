"""`cvgen check`: compare a table with all that is known."""

from typing import Any

import click

import cvgen
from cvgen.cli import definitions
from cvgen.cli import options as shared
from cvgen.common.outputs import check_output, write_atomically


@click.command("check", cls=shared.Command)
@definitions.option
@shared.tables_option
@click.option("--resimulate", is_flag=True, help="Also compare with new draws.")
@click.option("--studies", is_flag=True, help="Also repeat the papers' simulation studies.")
@shared.value_option("seed", "For all fresh draws.")
@click.option("--detail", is_flag=True, help="List every value.")
@click.option("--junit", metavar="FILE", help="Also write JUnit XML.")
@shared.json_option
def check_command(detail: bool, junit: str | None, as_json: bool, **options: Any) -> int:
    """Compare every cell of a table with exact and published values, and with other cells.

    Exits with 0 if it agrees, 1 if it disagrees or nothing could be compared, and 2 on bad use.
    """
    if junit:
        check_output(junit, "xml", options["tables"])
    report = cvgen.check(**shared.given(options))
    click.echo(report.to_json() if as_json else report.summary(detail))
    if junit:
        write_atomically(junit, report.to_junit())
    return 0 if report.passed else 1
