"""`cvgen test`: test the series in a file."""

import collections
import contextlib
import dataclasses
import functools
import inspect
import itertools
import operator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import cvgen
from cvgen.catalogue import aliases, series_tests
from cvgen.catalogue.family import SeriesTest
from cvgen.cli import options as shared
from cvgen.cli.rows import FORMATS, rows_text
from cvgen.common.arguments import choice, real, spelt
from cvgen.errors import DataError, SeriesError, naming
from cvgen.inference.help import parameter_help

if TYPE_CHECKING:
    from cvgen.reading.reader import Series

_NO_FLAG = ("progress", "missing")
_READING = {
    "index": "The column of dates, or none.",
    "header": "The line of the headings, or none.",
    "sheet": "The sheet of a workbook, or the file in a zip archive.",
    "delimiter": "One character, tab, space or none.",
    "decimal": "The decimal mark: . or ,",
    "encoding": "Such as cp1251.",
    "date_order": "dmy or mdy.",
    "frequency": "Such as monthly, in a file that stacks several.",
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


def _attempt(
    context: contextlib.AbstractContextManager[None], function: Any, *arguments: Any
) -> Any:
    """Return what a function does, or the error that names the file and the column."""
    try:
        with context:
            return function(*arguments)
    except SeriesError as error:
        return error


def _chosen(
    files: tuple[str, ...], columns: tuple[str, ...], options: dict[str, Any]
) -> list["Series"]:
    """Return the series of the named columns, each of which must be in one of the files."""
    from cvgen.reading.reader import open_data

    opened = [open_data(file, columns, **options) for file in files]
    if len(opened) == 1 or not columns:
        return [one for data in opened for one in data.choose(columns)]
    chosen = []
    for name in columns:
        found = [_attempt(contextlib.nullcontext(), data.choose, [name]) for data in opened]
        if all(isinstance(one, Exception) for one in found):
            raise found[0]
        chosen += [one for held in found if isinstance(held, list) for one in held]
    for data in (one for one in opened if all(one is not series.file for series in chosen)):
        data.choose(columns)  # which says what the file lacks
    return chosen


def _read(chosen: list["Series"], cut: dict[str, Any]) -> list[Any]:
    """Return each series or its error. A name that two files share gets its file's as well."""
    read = [_attempt(one.naming(), functools.partial(one.observations, **cut)) for one in chosen]
    files = collections.Counter(name for name, _ in {(one.name, one.file) for one in chosen})
    for place, one in enumerate(chosen):
        if files[one.name] > 1 and not isinstance(read[place], Exception):
            name = ", ".join(filter(None, [read[place].name, Path(one.file.name).stem]))
            read[place] = dataclasses.replace(read[place], name=name)
    return read


def _system(
    test: SeriesTest, sample: list[tuple["Series", Any]], notes: list[str], keywords: dict[str, Any]
) -> Any:
    """Return the result of one system, or its error."""
    series, read = zip(*sample, strict=True)
    if error := next((one for one in read if isinstance(one, Exception)), None):
        return error

    def run() -> Any:
        if len(read) < 2:
            refusal = f"a system needs at least two series, but has only {read[0].name or 'one'}."
            raise DataError(" ".join([refusal, *notes]))
        result = test.function(
            *([read] if test.inputs == ("data",) else [read[0], read[1:]]), **keywords
        )
        return dataclasses.replace(result, notes=(*notes, *result.notes))

    groups = {one.group.label for one in series}
    group = f", group {series[0].group.label!r}" if groups != {None} and len(groups) == 1 else ""
    return _attempt(naming(", ".join(dict.fromkeys(one.file.name for one in series)) + group), run)


def _systems(
    test: SeriesTest,
    chosen: list["Series"],
    read: list[Any],
    is_named: bool,
    keywords: dict[str, Any],
) -> list[Any]:
    """Test all the series together or, if each group of a long file has several, group by group."""
    files, pairs = dict.fromkeys(one.file for one in chosen), list(zip(chosen, read, strict=True))
    used = [one.column for one in chosen]
    notes = [] if is_named else [note for data in files for note in data.dataset.left_out(used)]
    groups = chosen[0].file.dataset.groups
    if len(files) > 1 or len(groups) == 1 or len(chosen) == len(groups):
        return [_system(test, pairs, notes, keywords)]
    notes.append(
        "Each group is a system of its own. To test the groups together, name one --column."
    )
    return [
        _system(test, [one for one in pairs if one[0].group is group], notes, keywords)
        for group in groups
    ]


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
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option(
    "--column", multiple=True, help="A name or a place from 1; repeatable, by default all."
)
@click.option("--by", multiple=True, metavar="COLUMN", help="The groups of a long panel.")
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
    files: tuple[str, ...],
    column: tuple[str, ...],
    drop_missing: bool,
    plot: str | None,
    kind: str | None,
    as_json: bool,
    **options: Any,
) -> int:
    """Test the series in a text, Excel, Parquet or Stata FILE, or on stdin for -.

    `cvgen test NAME --help` describes a test and its options. A test of one series runs on each
    column, and a test for cointegration on the columns together, the dependent one first. They may
    come from several files, or be the groups of --by. FILE may be nelson-plosser-1970 or
    nelson-plosser-1988-logs, the shipped examples.
    """
    from cvgen.plots.canvas import figure_format
    from cvgen.plots.results import draw_results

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
    for file in files if plot else ():
        figure_format(str(plot), file)
    chosen = _chosen(files, column, {"missing": missing, **reading})
    read = _read(chosen, cut)
    if test.inputs != ("y",):
        outcomes = _systems(test, chosen, read, bool(column), keywords)
    else:
        good = {place: one for place, one in enumerate(read) if not isinstance(one, Exception)}
        found = cvgen.series.many(test.name, good, **keywords) if good else None
        if kind:
            click.echo(rows_text(rows := _rows(found, chosen, read), kind))
            return 2 * any(row["error"] for row in rows)
        outcomes = [
            _attempt(one.naming(), operator.getitem, found, place) if place in good else read[place]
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
