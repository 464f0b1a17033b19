"""`cvgen test`: test the series in a file."""

import inspect
from typing import TYPE_CHECKING, Any

import click

import cvgen
from cvgen.cli import options as shared
from cvgen.errors import DataError, ParameterError

if TYPE_CHECKING:
    from cvgen.reading.reader import DataFile, Series

_SYSTEMS = ("engle-granger", "phillips-ouliaris", "johansen")
TESTS = (
    *("kpss", "leybourne-mccabe", "likelihood-ratio", "zivot-andrews", "perron", "dickey-fuller"),
    *("phillips-perron", "df-gls", "ng-perron", "lumsdaine-papell", "sadf", "gsadf"),
    *("drift", "classify", *_SYSTEMS),
)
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
    "alpha": "Size of the tests that choose the rank (johansen) or date episodes.",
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
    for keyword in chosen.keys() - taken:
        flags = [f"--{one.replace('_', '-')}" for one in (keyword, *taken)]
        raise click.UsageError(f"{name} has no option {flags[0]}: it takes {', '.join(flags[1:])}")
    return {**chosen, "arma": "auto"} if chosen.get("arma") == ("auto",) else chosen


def _tested(test: Any, data: "DataFile", sample: list["Series"], log: bool, **keywords: Any) -> Any:
    read = []
    for one in sample:
        with data.naming(one):
            read.append(data.observations(one, log))
    taken = inspect.signature(test).parameters
    arguments = [read] if "data" in taken else [read[0], read[1:]] if "x" in taken else read
    with data.naming(*sample):
        return test(*arguments, **keywords)


@click.command("test")
@click.argument("name", type=click.Choice(TESTS), metavar="NAME")
@click.argument("file")
@click.option(
    "--column", multiple=True, help="A name or a place from 1; repeatable, by default all."
)
@click.option("--by", multiple=True, metavar="COLUMN", help="Test each group of a long panel.")
@click.option("--drop-missing", is_flag=True, help="Close the gaps inside a series.")
@click.option("--log", is_flag=True, help="Take natural logarithms.")
@shared.together(*(shared.value_option(name, help) for name, help in _KEYWORDS.items()))
@shared.value_option(
    "arma", "Orders p,q or auto, for a simulated p-value.", type=shared.Value(True)
)
@click.option("--reduced-form", is_flag=True, help="Fit an ARIMA(p,1,p) (leybourne-mccabe).")
@shared.backend_option
@shared.together(*(shared.value_option(name, help, type=str) for name, help in _READING.items()))
@click.option("--skip-blank-rows", is_flag=True, help="Blank lines in a lone column are no gaps.")
@click.option("--plot", metavar="FILE", help="Also draw the series, trend and statistic.")
@shared.json_option
def test_command(
    name: str,
    file: str,
    column: tuple[str, ...],
    drop_missing: bool,
    log: bool,
    plot: str | None,
    as_json: bool,
    **options: Any,
) -> int:
    """Test the series in a text, Excel, Parquet or Stata FILE, or on stdin for -.

    NAME is kpss, leybourne-mccabe, likelihood-ratio, zivot-andrews, perron, dickey-fuller,
    phillips-perron, df-gls, ng-perron, lumsdaine-papell, sadf, gsadf, drift or classify, which test
    each column; or engle-granger, phillips-ouliaris or johansen, which test the columns together,
    the dependent one first. FILE may be nelson-plosser-1970 or nelson-plosser-1988-logs, the
    shipped examples.
    """
    from cvgen.plots.canvas import picture_format
    from cvgen.plots.results import draw_results
    from cvgen.reading.reader import open_data

    chosen, test = shared.given(options), getattr(cvgen.series, name.replace("-", "_"))
    reading = {
        key: chosen.pop(key) for key in (*_READING, "by", "skip_blank_rows") if key in chosen
    }
    if reading.get("header", "").isdecimal():
        reading["header"] = int(reading["header"])
    keywords = _keywords(name, test, chosen)
    if plot:
        picture_format(plot, file)
    missing: Any = "drop" if drop_missing else "refuse"
    data, results = open_data(file, column, missing=missing, **reading), []
    samples = [[one] for one in data.choose(column)]
    if name in _SYSTEMS:
        chosen_series = data.choose(column)
        samples = [[one for one in chosen_series if one.group is group] for group in data.groups]
    for sample in samples:
        try:
            results.append(_tested(test, data, sample, log, missing=missing, **keywords))
        except (DataError, ParameterError) as error:
            click.echo(f"Error: {error}", err=True)
    if results and as_json:
        shared.print_json(
            [one.to_dict() for one in results] if len(samples) > 1 else results[0].to_dict()
        )
    elif results:
        click.echo("\n\n".join(map(str, results)))
    if results and plot:
        draw_results(results, plot)
    return 0 if len(results) == len(samples) else 2
