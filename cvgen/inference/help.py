"""The help of the parameters that tests share, and reading a docstring's parameters."""

import inspect
import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_SHARED = {
    "y": """The series: a list, an array, a pandas, polars or xarray series, or what `read` returns.
        If it has dates, it is put in time order. Missing values at its ends are trimmed.""",
    "x": """The regressors: one series, or several as a frame, a dict, a list of series or the
        columns of a matrix. Series with dates are aligned by them.""",
    "trend": """The deterministic terms: "n" for none, "c" for a constant, "ct" for a linear trend,
        "ctt" for a quadratic one, or the order of a polynomial.""",
    "model": """What breaks: "A" is the level, "B" the slope of the trend, and "C" both.""",
    "trim": "The least share of the sample that each regime keeps.",
    "lags": """The number of lagged differences, or the rule that chooses it: "aic", "bic", "maic"
        (the modified AIC) or "t-stat" (drop the last lag until it is significant at 10%). "short"
        and "long" are 4 and 12 times (T / 100)^(1/4), rounded down.""",
    "seasons": """The number of seasons in a year, for centred seasonal dummies. The p-value is then
        simulated with them.""",
    "exog": """Further regressors, such as step or impulse dummies, as one series or several. They
        are aligned as the series are, and the p-value is simulated with them held fixed.""",
    "max_lags": "The most lags that a rule tries; by default 12 (T / 100)^(1/4), rounded up.",
    "lag_search": """With "once", a rule chooses the lags with no break, as in statsmodels and arch.
        With "each-break" it chooses at each date, and fits each order to all its observations.""",
    "last_before_break": """The label or period, such as 1929 or "1973Q1", of the last observation
        before a known break.""",
    "pvalue": """How to find the p-value. "table" is for this T and these options. Where the table
        ends, "auto" simulates if that takes a few seconds, and otherwise both take the nearest
        table, with a note. "simulate" repeats the whole procedure on Gaussian random walks. "wild"
        repeats it on the series' own residuals with random signs, for volatility that changes.""",
    "arma": """With pvalue="simulate", the orders (p, q) of an ARMA that is fitted to the
        differences and gives the random walks their errors. "auto" takes the least BIC up to (2,
        2).""",
    "replications": """The number of draws. By default a bootstrap makes 1,999 and "simulate"
        99,999. Where "auto" simulates, it starts with 1,999, and draws more while a verdict is in
        doubt.""",
    "seed": "The seed of those draws.",
    "backend": """Where to make those draws: "cpu", "cuda", or "auto" for CUDA if there is a device
        and enough work for it.""",
    "progress": "Whether to show a progress bar; by default only in a terminal or a notebook.",
    "missing": """What to do with a missing value inside a series: "refuse" it, or "drop" it and
        close the gap.""",
}
_SECTION = re.compile(r"(?:^Parameters\n-+\n(.*?)\n\n)?(?=^Returns\n)", re.MULTILINE | re.DOTALL)


def parameter_help(function: Callable[..., Any]) -> dict[str, str]:
    """Return the text that a function's docstring has for each parameter."""
    section = _SECTION.search(inspect.getdoc(function) or "")
    items = re.findall(r"^(\S.*)\n((?: .*\n?)+)", (section and section[1]) or "", re.MULTILINE)
    texts = ((names.split(", "), " ".join(text.split())) for names, text in items)
    return {name.lstrip("*"): text for names, text in texts for name in names}


def documented(function: Function) -> Function:
    """Complete a test's docstring with the shared parameters that it does not describe itself."""
    if text := inspect.getdoc(function):  # Python's -OO strips docstrings
        described, code = _SHARED | parameter_help(function), function.__code__
        lines = [
            f"{name}\n    " + "\n    ".join(textwrap.wrap(" ".join(described[name].split()), 92))
            for name in code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        ]
        section = "\n".join(["Parameters", "-" * 10, *lines, "\n"])
        function.__doc__ = _SECTION.sub(lambda _: section, text, count=1)
    return function
