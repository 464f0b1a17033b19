"""The help of the parameters that tests share, and reading a docstring's parameters."""

import inspect
import re
import textwrap
from collections.abc import Callable
from typing import TypeVar

Function = TypeVar("Function", bound=Callable[..., object])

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
# The Parameters section before Returns or, if there is none, the empty place where it belongs.
_SECTION = re.compile(r"(?:^Parameters\n-+\n(.*?)\n\n)?(?=^Returns\n)", re.MULTILINE | re.DOTALL)
# A line of names, and the indented lines that describe them.
_PARAMETER = re.compile(r"^(\S.*)\n((?: .*\n?)+)", re.MULTILINE)
_TEXT_WIDTH = 92


def _on_one_line(text: str) -> str:
    return " ".join(text.split())


def parameter_help(function: Callable[..., object]) -> dict[str, str]:
    """Return the text that a function's docstring has for each parameter."""
    section = _SECTION.search(inspect.getdoc(function) or "")
    if section is None or section[1] is None:
        return {}
    texts = {}
    for names, text in _PARAMETER.findall(section[1]):
        for name in names.split(", "):
            texts[name.lstrip("*")] = _on_one_line(text)
    return texts


def documented(function: Function) -> Function:
    """Complete a test's docstring with the shared parameters that it does not describe itself."""
    docstring = inspect.getdoc(function)
    if not docstring:  # Python's -OO strips docstrings
        return function
    texts = _SHARED | parameter_help(function)
    code = function.__code__
    lines = ["Parameters", "----------"]
    for name in code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]:
        lines.append(name)
        lines += [f"    {line}" for line in textwrap.wrap(_on_one_line(texts[name]), _TEXT_WIDTH)]
    section = "\n".join(lines) + "\n\n"
    # Given as a function, the new text is not searched for backslash escapes.
    function.__doc__ = _SECTION.sub(lambda _: section, docstring, count=1)
    return function
