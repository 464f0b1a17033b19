"""`cvgen test`: test the series in a file."""

import inspect
from typing import Any

import click

import cvgen
from cvgen.cli import options as shared
from cvgen.errors import DataError, ParameterError

TESTS = (
    *("kpss", "leybourne-mccabe", "likelihood-ratio"),
    *("zivot-andrews", "perron", "dickey-fuller", "drift", "classify"),
)
_FROM_CATALOGUE = (
    "trend",
    "model",
    "trim",
    "max_lags",
    "lag_search",
    "functional",
    "frequencies",
)
_KEYWORDS = {
    **{name: shared.PARAMETERS[name].help for name in _FROM_CATALOGUE},
    "lags": "A number; auto, short, long or legacy (kpss); aic, bic or t-stat.",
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
        if keyword not in ("y", "progress", "missing")
    ]
    for keyword in chosen.keys() - taken:
        flags = [f"--{one.replace('_', '-')}" for one in (keyword, *taken)]
        raise click.UsageError(f"{name} has no option {flags[0]}: it takes {', '.join(flags[1:])}")
    return {**chosen, "arma": "auto"} if chosen.get("arma") == ("auto",) else chosen


@click.command("test")
@click.argument("name", type=click.Choice(TESTS), metavar="NAME")
@click.argument("file")
@click.option("--column", help="A name in any letter case, or a place from 1; by default all.")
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
    column: str | None,
    drop_missing: bool,
    log: bool,
    plot: str | None,
    as_json: bool,
    **options: Any,
) -> int:
    """Test the series in a text, Excel, Parquet or Stata FILE, or on stdin for -.

    NAME is kpss, leybourne-mccabe, likelihood-ratio, zivot-andrews, perron, dickey-fuller, drift or
    classify. FILE may be nelson-plosser-1970 or nelson-plosser-1988-logs, the shipped examples.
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
    data, results = (
        open_data(file, column, missing="drop" if drop_missing else "refuse", **reading),
        [],
    )
    columns = data.choose(column)
    for one in columns:
        try:
            with data.naming(one):
                results.append(test(data.observations(one, log), **keywords))
        except (DataError, ParameterError) as error:
            click.echo(f"Error: {error}", err=True)
    if results and as_json:
        shared.print_json(
            [one.to_dict() for one in results] if len(columns) > 1 else results[0].to_dict()
        )
    elif results:
        click.echo("\n\n".join(map(str, results)))
    if results and plot:
        draw_results(results, plot)
    return 0 if len(results) == len(columns) else 2
