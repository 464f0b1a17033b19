"""`cvgen test`: test the series in a file."""

import dataclasses
import functools
import inspect
import itertools
import operator
from typing import TYPE_CHECKING, Any

import click

import cvgen
from cvgen.catalogue import aliases, series_tests
from cvgen.catalogue.family import SeriesTest
from cvgen.cli import options as shared
from cvgen.cli.rows import FORMATS, rows_text
from cvgen.common.arguments import choice, real, spelt
from cvgen.errors import DataError, NotCoveredError, ParameterError
from cvgen.inference.help import parameter_help

if TYPE_CHECKING:
    from cvgen.reading.reader import DataFile, Series

_NO_FLAG = ("progress", "missing")
_READING = {
    "index": "The column of dates, or none.",
    "header": "The line of the headings, or none.",
    "sheet": "The sheet of a workbook, or the file in a zip archive.",
    "delimiter": "One character, tab, space or none.",
    "decimal": "The decimal mark: . or ,",
    "encoding": "Such as cp1251.",
    "date_order": "dmy or mdy.",
}


def _option(name: str, default: Any, help: str) -> click.Option:
    """Return the flag for a test's keyword."""
    help = shared.as_flags(help).replace("`", "")
    if isinstance(default, bool):
        return click.Option([shared.flag(name)], is_flag=True, help=help)
    shown = "" if default is None else f"  [default: {default}]"
    return click.Option([shared.flag(name)], type=shared.Value(name == "arma"), help=help + shown)


@functools.cache
def _options(name: str | None) -> dict[str, click.Option]:
    """Return one test's options, or those of all the tests."""
    found = {"alpha": _option("alpha", 0.05, "The size of the test, for its verdict.")}
    tests = series_tests()
    for keyword in dict.fromkeys(key for test in tests.values() for key in test.options):
        takers = [one for one, test in tests.items() if keyword in test.options]
        if keyword in _NO_FLAG or (name and name not in takers):
            continue
        test = tests[name or takers[0]]
        default, help = test.options[keyword], parameter_help(test.function).get(keyword, "")
        if name is None:
            default = default if default is False else None
            help = f"For {', '.join(takers)}." if len(takers) < 5 else "See the test's own help."
        found.setdefault(keyword, option := _option(keyword, default, help))
        found[keyword] = option if name else found[keyword]
    return found


def _test_named(word: str) -> SeriesTest:
    return series_tests()[choice("NAME", word, tuple(series_tests()), aliases())]


class _TestCommand(click.Command):
    """A command that takes the options of every test, and whose help has those of the one named."""

    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        values = {
            word for flag, word in itertools.pairwise(words) if flag in ("--test", "--column")
        }
        names = (spelt(word, series_tests(), aliases()) for word in words if word not in values)
        context.meta["named"] = next((one for one in names if one in series_tests()), None)
        return super().parse_args(context, words)

    def get_params(self, context: click.Context) -> list[click.Parameter]:
        name = context.meta.get("described")
        return [*_options(name).values(), *super().get_params(context)]

    def format_help_text(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        if name := context.meta.get("named"):
            context.meta["described"], text = name, inspect.getdoc(series_tests()[name].function)
            formatter.write_paragraph()
            with formatter.indentation():
                formatter.write_text((text or "").partition("\nParameters\n")[0].replace("`", ""))
            return
        super().format_help_text(context, formatter)
        with formatter.section("Tests"):
            formatter.write_dl(
                (
                    ", ".join(
                        [name, *(short for short, long in aliases().items() if long == name)]
                    ),
                    (test.function.__doc__ or "").partition("\n")[0].replace("`", ""),
                )
                for name, test in series_tests().items()
            )


def _keywords(test: SeriesTest, chosen: dict[str, Any]) -> dict[str, Any]:
    taken = list(_options(test.name))
    for keyword in chosen.keys() - {*taken}:
        flags = ", ".join(map(shared.flag, taken))
        raise click.UsageError(
            f"{test.name} has no option {shared.flag(keyword)}: it takes {flags}"
        )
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
    test: SeriesTest,
    data: "DataFile",
    chosen: list["Series"],
    cut: dict[str, Any],
    keywords: dict[str, Any],
) -> list[Any]:
    results = []
    for group in data.groups:
        sample = [one for one in chosen if one.group is group]
        read = [_read(data, one, cut) for one in sample]
        arguments = [read] if test.inputs == ("data",) else [read[0], read[1:]]
        results.append(
            _whole_result(
                data, sample, read, functools.partial(test.function, *arguments, **keywords)
            )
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


@click.command("test", cls=_TestCommand)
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

    `cvgen test NAME --help` describes a test and its options. A test of one series runs on each
    column, and a test for cointegration on the columns together, the dependent one first. FILE may
    be nelson-plosser-1970 or nelson-plosser-1988-logs, the shipped examples.
    """
    from cvgen.plots.canvas import figure_format
    from cvgen.plots.results import draw_results
    from cvgen.reading.reader import open_data

    test, given = _test_named(name), shared.given(options)
    reading = {key: given.pop(key) for key in (*_READING, "by", "skip_blank_rows") if key in given}
    cut: dict[str, Any] = {
        key: given.pop(key) for key in ("log", "diff", "start", "end") if key in given
    }
    if reading.get("header", "").isdecimal():
        reading["header"] = int(reading["header"])
    missing = "drop" if drop_missing else "refuse"
    keywords, alpha = {**_keywords(test, given), "missing": missing}, None
    if "alpha" in keywords and "alpha" not in test.options:
        alpha = real("alpha", keywords.pop("alpha"), 0, 1, "()")
    if kind and (test.inputs != ("y",) or plot or as_json):
        raise click.UsageError("--format is for tests of one series, with no --plot or --json")
    if plot and not hasattr(test.result, "plot"):
        raise click.UsageError(f"{test.name} has no plot")
    if plot:
        figure_format(plot, file)
    data = open_data(file, column, missing=missing, **reading)  # type: ignore[arg-type]
    chosen = data.choose(column)
    if test.inputs != ("y",):
        outcomes = _systems(test, data, chosen, cut, keywords)
    else:
        read = [_read(data, one, cut) for one in chosen]
        good = {place: one for place, one in enumerate(read) if not isinstance(one, Exception)}
        found = cvgen.series.many(test.name, good, **keywords) if good else None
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
