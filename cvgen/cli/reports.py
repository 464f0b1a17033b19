"""Commands that report on tables: check, export and plot."""

from pathlib import Path
from typing import Any

import click

import cvgen
from cvgen.catalogue import entry_named
from cvgen.cli import options as shared
from cvgen.export import FORMATS, SUFFIXES, export_cells
from cvgen.files import refuse_to_replace, write_atomically
from cvgen.generation.grid import combinations
from cvgen.lookup import distribution


@click.command("check")
@shared.tables_option
@click.option("--resimulate", is_flag=True, help="Also compare with new draws.")
@click.option("--studies", is_flag=True, help="Also repeat the papers' simulation studies.")
@shared.value_option("seed", "For those draws.")
@click.option("--detail", is_flag=True, help="List every value.")
@click.option("--junit", metavar="FILE", help="Also write JUnit XML.")
@shared.json_option
def check_command(detail: bool, junit: str | None, as_json: bool, **options: Any) -> int:
    """Compare a table with published values and exact laws.

    Exits with 0 if it agrees, 1 if it disagrees or nothing could be compared, and 2 on bad use.
    """
    refuse_to_replace(junit, options["tables"])
    report = cvgen.check(**shared.given(options))
    click.echo(report.to_json() if as_json else report.summary(detail))
    if junit:
        write_atomically(junit, report.to_junit())
    return 0 if report.passed else 1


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
    refuse_to_replace(out, chosen.get("tables"))
    laws = [
        distribution(name, **chosen, **values)
        for values in export_cells(entry_named(name), parameters)
    ]
    text = FORMATS[kind or SUFFIXES.get(Path(out or "").suffix.lower(), "csv")](laws, alpha)
    if out:
        write_atomically(out, text.encode())
    else:
        click.echo(text, nl=False)


@click.command("plot", cls=shared.Spreading)
@shared.name_argument
@click.option("--out", metavar="FILE", required=True, help="A .png, .svg or .pdf file.")
@click.option("--kind", type=click.Choice(["density", "critical-values"]), default="density")
@click.option(
    "--alpha", type=click.FloatRange(0, 1, True, True), multiple=True, help="Sizes of the test."
)
@shared.parameter_options(grid=True)
@shared.lookup_options
def plot_command(name: str, out: str, kind: str, alpha: tuple[float, ...], **options: Any) -> None:
    """Draw densities with rejection regions, or critical values against the sample size."""
    from cvgen.plots.canvas import picture_format, save
    from cvgen.plots.laws import draw_critical_values, draw_densities

    picture_format(out)
    parameters, chosen = shared.split(options)
    cells = list(combinations(entry_named(name), parameters))
    if len(cells) > 12:
        raise click.UsageError(f"one picture holds up to 12 distributions, not {len(cells)}")
    if kind == "density":
        figure = draw_densities(
            [distribution(name, **chosen, **cell) for cell in cells], (*alpha, 0.05)[0]
        )
    else:
        cells = [
            entry_named(name).resolve(
                {"nobs": 5000, **cell} if "nobs" in entry_named(name).keywords else cell
            )
            for cell in cells
        ]
        figure = draw_critical_values(name, cells, alpha or (0.1, 0.05, 0.01), chosen)
    save(figure, out)
