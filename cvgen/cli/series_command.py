"""`cvgen test`: test the series in a file."""

import dataclasses
from typing import Any

import click

import cvgen
from cvgen.cli import options as shared
from cvgen.cli.data_options import data_options, split_off
from cvgen.cli.hints import as_flags, print_message
from cvgen.cli.outcomes import Outcome, is_error, of_each_series, of_panel, of_systems
from cvgen.cli.reading import panel_for_tables, read_named
from cvgen.cli.rows import FORMATS, print_rows, rows_of_many, rows_of_outcomes
from cvgen.cli.saving import check_outputs, document_of_outcomes, save_as
from cvgen.cli.series_options import SeriesCommand, keywords_for, named_test
from cvgen.common.arguments import real
from cvgen.inference.family import SeriesTest
from cvgen.inference.many import Many
from cvgen.plots.results import draw_results


def _check_plot(test: SeriesTest, plot: str, files: tuple[str, ...]) -> None:
    """Raise unless this test's picture can be written to `plot`."""
    from cvgen.plots.canvas import figure_format

    if not hasattr(test.result, "plot"):
        raise click.UsageError(f"{test.name} has no plot")
    for file in files:
        figure_format(plot, file)


def _take_alpha(test: SeriesTest, keywords: dict[str, Any]) -> float | None:
    """Remove and return --alpha if the test has no such keyword. It then sets only the verdict."""
    if "alpha" not in keywords or "alpha" in test.options:
        return None
    return real("alpha", keywords.pop("alpha"), 0, 1, "()")


def _judged_at(alpha: float, outcome: Outcome) -> Outcome:
    if is_error(outcome):
        return outcome
    return dataclasses.replace(outcome, alpha=alpha)


def _result_text(result: Outcome) -> str:
    """Return a result as text, with its hints as flags."""
    changes: dict[str, Any] = {"notes": tuple(map(as_flags, result.notes))}
    if getattr(result, "reason", None):
        changes["reason"] = as_flags(result.reason)
    return str(dataclasses.replace(result, **changes))


def _print_in_full(outcomes: list[Outcome], as_json: bool, plot: str | None) -> int:
    """Print the errors and the whole results, draw those if asked, and return the exit code."""
    errors = [outcome for outcome in outcomes if is_error(outcome)]
    results = [outcome for outcome in outcomes if not is_error(outcome)]
    for error in errors:
        print_message(f"Error: {error}")
    if not results:
        return 2
    if not as_json:
        click.echo("\n\n".join(map(_result_text, results)))
    elif len(outcomes) == 1:
        shared.print_json(results[0].to_dict())
    else:
        shared.print_json([result.to_dict() for result in results])
    if plot:
        draw_results(results, plot)
    return 2 if errors else 0


@click.command("test", cls=SeriesCommand)
@click.argument("name")
@data_options
@click.option("--plot", metavar="FILE", help="Also draw the series, trend and statistic.")
@click.option("--format", "kind", type=click.Choice(FORMATS), help="Print a row for each result.")
@click.option(
    "--out", multiple=True, metavar="FILE", help="Save as .docx, .xlsx, .tex, .html, .md or .csv."
)
@click.option("--overwrite", is_flag=True, help="Replace a file of --out that is there.")
@shared.json_option
def test_command(
    name: str,
    plot: str | None,
    kind: str | None,
    out: tuple[str, ...],
    overwrite: bool,
    as_json: bool,
    **options: Any,
) -> int:
    """Test the series in a text, Excel, Parquet or Stata FILE, or on stdin for -.

    `cvgen test NAME --help` describes a test and its options. A test of one series runs on each
    column, and a test for cointegration on the columns together, the dependent one first. They may
    come from several files, or be the groups of --by. FILE may be nelson-plosser-1970 or
    nelson-plosser-1988-logs, the shipped examples.

    --out saves tables for a paper: one result with its regression, or a row for each series.
    """
    test = named_test(name)
    given = shared.given(options)
    for_data = split_off(given) | {"files": options["files"]}
    if "exog" in for_data:
        given["exog"] = None  # until it is read; a test that takes none must refuse it now
    keywords = keywords_for(test, given)
    alpha = _take_alpha(test, keywords)
    if kind and (plot or as_json):
        raise click.UsageError("--format cannot go with --plot or --json")
    if plot:
        _check_plot(test, plot, options["files"])
    check_outputs(out, overwrite, options["files"])

    data = read_named(for_data)
    keywords["missing"] = data.missing
    if data.exog:
        keywords["exog"] = data.exog

    if test.separate:
        outcome = of_panel(test, data, keywords)
        if isinstance(outcome, Many):  # a test of every pair, which always prints rows
            exit_code = print_rows(rows_of_many(outcome), "json" if as_json else kind or "text")
            if out:
                save_as(outcome.to_document(), out, overwrite)
            return exit_code
        outcomes = [outcome]
    elif test.inputs == ("y",):
        results = cvgen.series.many(test.name, panel_for_tables(data), **keywords)
        if kind and alpha is None and not out:  # these rows need no whole results, which take long
            return print_rows(rows_of_many(results), kind)
        outcomes = of_each_series(results, data)
    else:
        outcomes = of_systems(test, data, keywords)

    if alpha is not None:
        outcomes = [_judged_at(alpha, outcome) for outcome in outcomes]
    if kind:
        exit_code = print_rows(rows_of_outcomes(test, data, outcomes), kind)
    else:
        exit_code = _print_in_full(outcomes, as_json, plot)
    if out and not all(map(is_error, outcomes)):
        save_as(document_of_outcomes(test, data, outcomes), out, overwrite)
    return exit_code
