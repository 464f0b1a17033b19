"""`cvgen test`: test the series in a file."""

import dataclasses
import functools
import inspect
import itertools
import operator
from typing import TYPE_CHECKING, Any

import click

import cvgen
from cvgen.cli import options as shared
from cvgen.cli.data_options import Data, attempt, data_options, read_data, split_off
from cvgen.cli.rows import FORMATS, rows_text
from cvgen.common.arguments import choice, real, spelt
from cvgen.distributions import ALIASES
from cvgen.errors import DataError, naming
from cvgen.families import series_tests
from cvgen.inference.family import SeriesTest
from cvgen.inference.help import parameter_help
from cvgen.inference.many import Many
from cvgen.inference.rows import row_of

if TYPE_CHECKING:
    from cvgen.reading.reader import Series

_NO_FLAG = ("progress", "missing", "by")
_LISTED = ("arma", "order")


def _option(name: str, default: Any, help: str) -> click.Option:
    """Return the flag for a test's keyword."""
    help = shared.as_flags(help).replace("`", "")
    if name == "exog":
        help = "A column that is a fixed regressor, such as a dummy; repeatable."
        return click.Option(["--exog"], multiple=True, metavar="COLUMN", help=help)
    if default is True:
        return click.Option(
            [f"--{name}/--no-{name}"], default=True, help=f"{help}  [default: True]"
        )
    if isinstance(default, bool):
        return click.Option([shared.flag(name)], is_flag=True, help=help)
    shown = "" if default is None else f"  [default: {default}]"
    return click.Option([shared.flag(name)], type=shared.Value(name in _LISTED), help=help + shown)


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
            default = default if isinstance(default, bool) else None
            help = f"For {', '.join(takers)}." if len(takers) < 5 else "See the test's own help."
        found.setdefault(keyword, option := _option(keyword, default, help))
        found[keyword] = option if name else found[keyword]
    return found


def _test_named(word: str) -> SeriesTest:
    return series_tests()[choice("NAME", word, tuple(series_tests()), ALIASES)]


class _TestCommand(click.Command):
    """A command that takes the options of every test, and whose help has those of the one named."""

    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        values = {
            word for flag, word in itertools.pairwise(words) if flag in ("--test", "--column")
        }
        names = (spelt(word, series_tests(), ALIASES) for word in words if word not in values)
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
                    ", ".join([name, *(short for short, long in ALIASES.items() if long == name)]),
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
    return attempt(naming(", ".join(dict.fromkeys(one.file.name for one in series)) + group), run)


def _systems(
    test: SeriesTest,
    data: Data,
    is_named: bool,
    keywords: dict[str, Any],
) -> list[Any]:
    """Test all the series together or, if each group of a long file has several, group by group."""
    chosen, pairs = data.chosen, list(zip(data.chosen, data.read, strict=True))
    files, used = dict.fromkeys(one.file for one in chosen), [one.column for one in chosen]
    notes = [] if is_named else [note for file in files for note in file.dataset.left_out(used)]
    notes = [] if data.exog else notes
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


def _flagged(row: dict[str, Any]) -> dict[str, Any]:
    """Return a row with its hints as flags."""
    return row | {key: shared.as_flags(row[key]) for key in ("error", "notes") if row.get(key)}


def _print_rows(rows: list[dict[str, Any]], kind: str) -> int:
    keys = {key: None for row in rows for key in row}
    click.echo(rows_text([keys | _flagged(row) for row in rows], kind))
    return 2 * any(row.get("error") for row in rows)


def _print_many(found: Many, kind: str) -> int:
    table = found.to_dict()
    return _print_rows(
        [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)], kind
    )


def _together(test: SeriesTest, data: Data, keywords: dict[str, Any]) -> Any:
    """Return the result of a test that reads its series apart, or its error."""
    variables = dict.fromkeys(
        one.column.title for one in data.chosen if one.group.label is not None
    )
    panel = dataclasses.replace(data.panel, variables=[*variables] if len(variables) > 1 else ())
    source = naming(", ".join(dict.fromkeys(one.file.name for one in data.chosen)))
    return attempt(source, functools.partial(test.function, panel, **keywords))


def _printed(result: Any) -> str:
    """Return a result as text, with its hints as flags."""
    changes: dict[str, Any] = {"notes": tuple(map(shared.as_flags, result.notes))}
    if getattr(result, "reason", None):
        changes["reason"] = shared.as_flags(result.reason)
    return str(dataclasses.replace(result, **changes))


@click.command("test", cls=_TestCommand)
@click.argument("name")
@data_options
@click.option("--plot", metavar="FILE", help="Also draw the series, trend and statistic.")
@click.option("--format", "kind", type=click.Choice(FORMATS), help="Print a row for each result.")
@shared.json_option
def test_command(
    name: str, plot: str | None, kind: str | None, as_json: bool, **options: Any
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
    for_data = split_off(given) | {"files": options["files"]}
    keywords, alpha = _keywords(test, given | dict.fromkeys(for_data.keys() & {"exog"})), None
    if "alpha" in keywords and "alpha" not in test.options:
        alpha = real("alpha", keywords.pop("alpha"), 0, 1, "()")
    if kind and (plot or as_json):
        raise click.UsageError("--format cannot go with --plot or --json")
    if plot and not hasattr(test.result, "plot"):
        raise click.UsageError(f"{test.name} has no plot")
    for file in options["files"] if plot else ():
        figure_format(str(plot), file)
    chosen, read, keywords["missing"], exog = data = read_data(for_data)
    keywords |= {"exog": exog} if exog else {}
    if test.separate:
        outcomes = [_together(test, data, keywords)]
        if isinstance(outcomes[0], Many):
            return _print_many(outcomes[0], "json" if as_json else kind or "text")
    elif test.inputs != ("y",):
        outcomes = _systems(test, data, "column" in for_data, keywords)
    else:
        found = cvgen.series.many(test.name, data.panel, **keywords)
        if kind and not alpha:
            return _print_many(found, kind)
        outcomes = [
            held
            if isinstance(held, Exception)
            else attempt(one.naming(), operator.getitem, found, key)
            for one, held, key in zip(chosen, read, found.names, strict=True)
        ]
    if alpha:
        outcomes = [
            one if isinstance(one, Exception) else dataclasses.replace(one, alpha=alpha)
            for one in outcomes
        ]
    if kind:
        names = (
            data.names
            if test.inputs == ("y",)
            else [getattr(one, "series", None) for one in outcomes]
        )
        usual = dict.fromkeys(["series", *test.row, "error", "notes"])
        found_rows = [
            {"error": str(one)} if isinstance(one, Exception) else row_of(one) for one in outcomes
        ]
        return _print_rows(
            [usual | row | {"series": key} for key, row in zip(names, found_rows, strict=True)],
            kind,
        )
    for error in (one for one in outcomes if isinstance(one, Exception)):
        click.echo(shared.as_flags(f"Error: {error}"), err=True)
    results = [one for one in outcomes if not isinstance(one, Exception)]
    if results and as_json:
        shared.print_json(
            [one.to_dict() for one in results] if outcomes[1:] else results[0].to_dict()
        )
    elif results:
        click.echo("\n\n".join(map(_printed, results)))
    if results and plot:
        draw_results(results, plot)
    return 0 if len(results) == len(outcomes) else 2
