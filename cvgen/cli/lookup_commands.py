"""`cvgen pvalue` and `cvgen cv`: look a distribution up."""

from collections.abc import Sequence
from typing import Any

import click

from cvgen.cli import options as shared
from cvgen.cli.words import plain_value
from cvgen.common.text import columns, extrapolated_text, number_text
from cvgen.lookup import distribution
from cvgen.null_distribution import Distribution


def _print_json(law: Distribution, names: Sequence[str], rows: Sequence[Sequence[float]]) -> None:
    shared.print_json(
        {
            "distribution": law.name,
            "parameters": law.parameters,
            "tail": law.tail,
            "method": law.method,
            "results": [dict(zip(names, row, strict=True)) for row in rows],
        }
    )


def _statistic(word: str) -> float:
    value = plain_value(word)
    if isinstance(value, int | float):
        return float(word.replace("\u2212", "-"))
    if word.startswith("--"):
        raise click.NoSuchOption(word)
    raise click.UsageError(f"{word!r} is not a number")


# Unknown options pass as arguments, which lets a statistic be negative.
@click.command("pvalue", cls=shared.Command, context_settings={"ignore_unknown_options": True})
@shared.name_argument
@click.argument("statistics", nargs=-1, required=True, metavar="STATISTIC...")
@shared.parameter_options()
@shared.lookup_options
@shared.json_option
def pvalue_command(name: str, statistics: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Print the p-value of each statistic, one to a line."""
    values = [_statistic(word) for word in statistics]
    law = distribution(shared.entry_for(name, options), **shared.given(options))
    pvalues = law.pvalue(values).tolist()
    errors = law.pvalue_se(values).tolist()
    rows = list(zip(values, pvalues, errors, strict=True))
    if as_json:
        _print_json(law, ("statistic", "pvalue", "standard_error"), rows)
        return
    for statistic, pvalue, error in rows:
        if law.extrapolates(statistic):
            click.echo(extrapolated_text(pvalue))
        else:
            click.echo(number_text(pvalue, error))
    if law.method == "simulate":
        click.echo("Standard error: " + ", ".join(f"{error:.2g}" for error in errors), err=True)


@click.command("cv", cls=shared.Spreading)
@shared.name_argument
@shared.alpha_option
@shared.parameter_options()
@shared.lookup_options
@shared.json_option
def cv_command(name: str, alpha: tuple[float, ...], as_json: bool, **options: Any) -> None:
    """Print critical values with their standard errors."""
    law = distribution(shared.entry_for(name, options), **shared.given(options))
    values = law.critical_value(alpha).tolist()
    errors = law.critical_value_se(alpha).tolist()
    rows = list(zip(alpha, values, errors, strict=True))
    names = ("alpha", "critical_value", "standard_error")
    if as_json:
        _print_json(law, names, rows)
        return
    lines = [
        (f"{size:g}", number_text(value, error), f"{error:.2g}") for size, value, error in rows
    ]
    click.echo(columns([names, *lines]))
