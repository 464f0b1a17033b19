"""`cvgen test`: test the series in a file."""

import dataclasses
import functools
import inspect
import operator
from typing import TYPE_CHECKING, Any

import click

import cvgen
from cvgen.basics.arguments import choice, real
from cvgen.cli import options as shared
from cvgen.cli.rows import FORMATS, rows_text
from cvgen.errors import DataError, NotCoveredError, ParameterError

if TYPE_CHECKING:
    from cvgen.reading.reader import DataFile, Series

_SYSTEMS = ("engle-granger", "phillips-ouliaris", "johansen")
_FROM_CATALOGUE = (
    "trend",
    "model",
    "trim",
    "max_lags",
    "lag_search",
    "functional",
    "frequencies",
    "statistic",
    "seasons",
    "window",
)
_KEYWORDS = {
    **{name: shared.PARAMETERS[name].help for name in _FROM_CATALOGUE},
    "lags": "A number; auto, short, long or legacy (kpss); aic, bic, maic or t-stat.",
    "alpha": "Size for the verdict, the rank or the episodes; by default 5%.",
    "test": "The unit-root test (integration-order).",
    "max_order": "Most differences (integration-order).",
    "min_duration": "Least observations in an episode (sadf, gsadf).",
    "break_fraction": "Share of the sample before a known break; for drift also search.",
    "last_before_break": "The date before a known break.",
    "pvalue": "simulate, bootstrap, wild, asymptotic or table, where the test offers it.",
    "break_size": "T times a true change of slope, or estimate (classify).",
    "ar_order": "Order of the fitted AR.",
    "variance": "1994 or 1999 (leybourne-mccabe).",
    "prior_odds": "Of I(1) against I(0) (classify).",
    "densities": "sample, limit or paper (classify).",
    "replications": "Draws for a simulated p-value.",
    "seed": "By default 0.",
}
_READING = {
    "index": "The column of dates, or none.",
    "header": "The line of the headings, or none.",
    "sheet": "The sheet of a workbook, or the file in a zip archive.",
    "delimiter": "One character, tab, space or none.",
    "decimal": "The decimal mark: . or ,",
    "encoding": "Such as cp1251.",
    "date_order": "dmy or mdy.",
}


def _keywords(name: str, test: Any, chosen: dict[str, Any]) -> dict[str, Any]:
    taken = [
        keyword
        for keyword in inspect.signature(test).parameters
        if keyword not in ("y", "x", "data", "progress", "missing")
    ]
    for keyword in chosen.keys() - {*taken, "alpha"}:
        flags = [f"--{one.replace('_', '-')}" for one in (keyword, *taken)]
        raise click.UsageError(f"{name} has no option {flags[0]}: it takes {', '.join(flags[1:])}")
    return {**chosen, "arma": "auto"} if chosen.get("arma") == ("auto",) else chosen


def _read(data: "DataFile", one: "Series", cut: dict[str, Any]) -> Any:
    """Return a series, or the error that it cannot be read for."""
    try:
        with data.naming(one):
            return data.observations(one, **cut)
    except (DataError, ParameterError) as error:
        return error


def _whole_result(data: "DataFile", sample: list["Series"], read: list[Any], run: Any) -> Any:
    """Return a result, or the error that names the file and the column."""
    try:
        with data.naming(*sample):
            return next((one for one in read if isinstance(one, Exception)), None) or run()
    except (DataError, ParameterError, NotCoveredError) as error:
        return error


def _systems(
    name: str,
    data: "DataFile",
    chosen: list["Series"],
    cut: dict[str, Any],
    keywords: dict[str, Any],
) -> list[Any]:
    test, results = getattr(cvgen.series, name.replace("-", "_")), []
    for group in data.groups:
        sample = [one for one in chosen if one.group is group]
        read = [_read(data, one, cut) for one in sample]
        arguments = [read] if name == "johansen" else [read[0], read[1:]]
        results.append(
            _whole_result(data, sample, read, functools.partial(test, *arguments, **keywords))
        )
    return results


def _rows(found: Any, chosen: list["Series"], read: list[Any]) -> list[dict[str, Any]]:
    """Return a row for each series, with what was noted in reading it."""
    table = found.to_dict() if found else {"series": [], "error": []}
    tested = {
        place: dict(zip(table, row, strict=True))
        for place, row in zip(table["series"], zip(*table.values(), strict=True), strict=True)
    }
    rows = []
    for place, (one, series) in enumerate(zip(chosen, read, strict=True)):
        row = tested.get(place) or {**dict.fromkeys(table), "error": str(series)}
        name = getattr(series, "name", None) or one.name or str(one.column.place)
        notes = " ".join(getattr(series, "notes", ())) or None
        rows.append(
            {
                **row,
                "series": name,
                "error": row["error"] and shared.as_flags(row["error"]),
                "notes": notes,
            }
        )
    return rows


def _printed(result: Any) -> str:
    """Return a result as text, with its hints as flags."""
    changes: dict[str, Any] = {"notes": tuple(map(shared.as_flags, result.notes))}
    if getattr(result, "reason", None):
        changes["reason"] = shared.as_flags(result.reason)
    return str(dataclasses.replace(result, **changes))


@click.command("test")
@click.argument("name")
@click.argument("file")
@click.option(
    "--column", multiple=True, help="A name or a place from 1; repeatable, by default all."
)
@click.option("--by", multiple=True, metavar="COLUMN", help="Test each group of a long panel.")
@click.option("--drop-missing", is_flag=True, help="Close the gaps inside a series.")
@shared.value_option("start", "The first label or period to test, such as 2005Q2.")
@shared.value_option("end", "The last.")
@click.option("--log", is_flag=True, help="Take natural logarithms.")
@shared.value_option("diff", "Then difference so many times.")
@shared.together(*(shared.value_option(name, help) for name, help in _KEYWORDS.items()))
@shared.value_option(
    "arma", "Orders p,q or auto, for a simulated p-value.", type=shared.Value(True)
)
@click.option("--reduced-form", is_flag=True, help="Fit an ARIMA(p,1,p) (leybourne-mccabe).")
@shared.backend_option
@shared.together(*(shared.value_option(name, help, type=str) for name, help in _READING.items()))
@click.option("--skip-blank-rows", is_flag=True, help="Blank lines in a lone column are no gaps.")
@click.option("--plot", metavar="FILE", help="Also draw the series, trend and statistic.")
@click.option("--format", "kind", type=click.Choice(FORMATS), help="Print a row for each series.")
@shared.json_option
def test_command(
    name: str,
    file: str,
    column: tuple[str, ...],
    drop_missing: bool,
    plot: str | None,
    kind: str | None,
    as_json: bool,
    **options: Any,
) -> int:
    """Test the series in a text, Excel, Parquet or Stata FILE, or on stdin for -.

    NAME is kpss, leybourne-mccabe, likelihood-ratio, dickey-fuller (adf), zivot-andrews (za),
    perron, lumsdaine-papell, phillips-perron (pp), df-gls, ng-perron, sadf, gsadf, drift, classify
    or integration-order, which test each column; or engle-granger, phillips-ouliaris or johansen,
    which test the columns together, the dependent one first. FILE may be nelson-plosser-1970 or
    nelson-plosser-1988-logs, the shipped examples.
    """
    from cvgen.plots.canvas import picture_format
    from cvgen.plots.results import draw_results
    from cvgen.reading.reader import open_data
    from cvgen.series.frames import TESTS

    name, given = choice("NAME", name, (*TESTS, *_SYSTEMS)), shared.given(options)
    reading = {key: given.pop(key) for key in (*_READING, "by", "skip_blank_rows") if key in given}
    cut: dict[str, Any] = {
        key: given.pop(key) for key in ("log", "diff", "start", "end") if key in given
    }
    if reading.get("header", "").isdecimal():
        reading["header"] = int(reading["header"])
    test, missing = (
        getattr(cvgen.series, name.replace("-", "_")),
        "drop" if drop_missing else "refuse",
    )
    keywords, alpha = {**_keywords(name, test, given), "missing": missing}, None
    if "alpha" in keywords and "alpha" not in inspect.signature(test).parameters:
        alpha = real("alpha", keywords.pop("alpha"), 0, 1, "()")
    if kind and (name in _SYSTEMS or plot or as_json):
        raise click.UsageError("--format is for tests of one series, with no --plot or --json")
    if plot and name == "integration-order":
        raise click.UsageError("integration-order has no plot")
    if plot:
        picture_format(plot, file)
    data = open_data(file, column, missing=missing, **reading)  # type: ignore[arg-type]
    chosen = data.choose(column)
    if name in _SYSTEMS:
        outcomes = _systems(name, data, chosen, cut, keywords)
    else:
        read = [_read(data, one, cut) for one in chosen]
        good = {place: one for place, one in enumerate(read) if not isinstance(one, Exception)}
        found = cvgen.series.many(name, good, **keywords) if good else None
        if kind:
            click.echo(rows_text(rows := _rows(found, chosen, read), kind))
            return 2 * any(row["error"] for row in rows)
        outcomes = [
            _whole_result(
                data, [one], [read[place]], functools.partial(operator.getitem, found, place)
            )
            for place, one in enumerate(chosen)
        ]
    for error in (one for one in outcomes if isinstance(one, Exception)):
        click.echo(shared.as_flags(f"Error: {error}"), err=True)
    results = [one for one in outcomes if not isinstance(one, Exception)]
    results = [dataclasses.replace(one, alpha=alpha) for one in results] if alpha else results
    if results and as_json:
        shared.print_json(
            [one.to_dict() for one in results] if outcomes[1:] else results[0].to_dict()
        )
    elif results:
        click.echo("\n\n".join(map(_printed, results)))
    if results and plot:
        draw_results(results, plot)
    return 0 if len(results) == len(outcomes) else 2
