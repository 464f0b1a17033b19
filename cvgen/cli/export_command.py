"""`cvgen export`: tables of critical values for people."""

from typing import Any

import click

from cvgen.cli import options as shared
from cvgen.common.outputs import check_output, format_named_by, write_atomically
from cvgen.export import FORMATS, export_cells
from cvgen.lookup import distribution


def _usual_format(out: str | None) -> str:
    """Return the format that the output's extension names, or else CSV."""
    named = format_named_by(out or "")
    if named is not None and named in FORMATS:
        return named
    return "csv"


@click.command("export", cls=shared.Spreading)
@shared.name_argument
@click.option(
    "--format", "kind", type=click.Choice(list(FORMATS)), help="By default from --out, else csv."
)
@click.option("--out", metavar="FILE", help="By default stdout.")
@shared.alpha_option
@shared.parameter_options(grid=True)
@shared.lookup_options
def export_command(
    name: str, kind: str | None, out: str | None, alpha: tuple[float, ...], **options: Any
) -> None:
    """Write a table of critical values. Parameters take several values: --nobs 50 100 none."""
    parameters, chosen = shared.split(options)
    entry = shared.entry_for(name, options)
    kind = kind or _usual_format(out)
    if out:
        check_output(out, kind, chosen.get("tables"))
    laws = [distribution(entry, **chosen, **values) for values in export_cells(entry, parameters)]
    text = FORMATS[kind](laws, alpha)
    if out:
        write_atomically(out, text.encode())
    else:
        click.echo(text, nl=False)
