"""Lag options, and how the presets cover them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cvgen.catalogue.parameters import Parameter, Values, one_of, whole
from cvgen.common.arguments import choice, integer, spelt, suggestion
from cvgen.errors import unsuited
from cvgen_kernels.algebra.lag_rules import RULES, Lags

MOST_LAGS = 128
LAGS_HELP = "Bartlett lags, or lagged differences: a number, short, long, or a rule such as aic."
LAG_SIZES = (20, 22, 25, 28, 32, 38, 46, 58, 76, 110, 170, 320)
MANY_LAG_SIZES = tuple(sorted((21, 23, 24, *LAG_SIZES, 600)))
"""With few trend terms, the usual lags leave next to nothing below T = 25. MAIC fades slowly."""


BY_LENGTH: dict[str, Callable[[int], int]] = {
    "short": lambda nobs: int(4 * (nobs / 100) ** 0.25),
    "long": lambda nobs: int(12 * (nobs / 100) ** 0.25),
    "legacy": lambda nobs: math.ceil(12 * (nobs / 100) ** 0.25),
}
"""The words for a number of lags that depends on T alone, which every test takes."""


def by_length(lags: Any, nobs: int | None) -> Any:
    """Return the number of lags that a word of `BY_LENGTH` means. Anything else stays as it is."""
    rule = BY_LENGTH.get(lags.lower()) if isinstance(lags, str) else None
    return rule(nobs or 0) if rule else lags


def lag_parameters(*rules: str, most: int = MOST_LAGS) -> tuple[Parameter, ...]:
    """Return `lags`, which is a number or one of these rules, and with any rule `max_lags`."""

    def check(name: str, value: Any) -> int | str:
        if isinstance(value, str) and spelt(value, rules) in rules:
            return choice(name, value, rules)
        words = (*rules, *BY_LENGTH)
        listed = ", ".join(map(repr, words)) + suggestion(value, words)
        return integer(name, value, 0, most, f" or one of {listed}")

    limit = Parameter("max_lags", None, whole(0, most), "Most lags a rule tries.", ("lags", rules))
    return Parameter("lags", 0, check, LAGS_HELP, optional=True), *[limit] * bool(rules)


ONCE_OPTIONS = lag_parameters(*RULES)
LAG_OPTIONS = (
    *ONCE_OPTIONS,
    Parameter(
        "lag_search",
        "once",
        one_of("once", "each-break"),
        "Choose lags once, or at each-break.",
        ("lags", RULES),
    ),
)
(FIXED_LAGS,) = lag_parameters()
TRIED_LAGS = tuple(Lags(2, rule) for rule in (None, *RULES))
"""One lag option of each kind, for self-tests."""


def schwert(nobs: int) -> int:
    """Return the usual largest number of lags, rounded up as in statsmodels and arch."""
    return math.ceil(12 * math.pow(nobs / 100, 0.25))


def usual_lags(values: Values, terms: int = 0) -> int:
    """Return Schwert's rule for a regression with these deterministic terms, capped as in arch."""
    nobs: int = values["nobs"]
    return min(schwert(nobs), (nobs - 1) // 2 - 1 - terms)


def freedom(values: Values, terms: int = 0) -> float:
    """Return the degrees of freedom of that regression, with its most lags."""
    return float((values["nobs"] or math.inf) - 2 - terms - 2 * most_lags(values))


def most_lags(values: Values) -> int:
    """Return the fixed lags, or the most that a rule tries."""
    return int(values["max_lags"] if "max_lags" in values else values.get("lags", 0))


def with_most_lags(values: Values, most: int) -> Values:
    """Return the same lag option with another `most_lags`."""
    return {**values, "max_lags" if "max_lags" in values else "lags": most}


def without_lags(values: Values) -> Values:
    """Return the values that are no lag option."""
    return {
        key: one for key, one in values.items() if key not in ("lags", "max_lags", "lag_search")
    }


def validate_lags(values: Values, possible: int, usual: int) -> None:
    """Give a rule its `usual` maximum, and refuse more lags than are `possible`."""
    name = "max_lags" if "max_lags" in values else "lags"
    if name == "max_lags" and values[name] is None:
        values[name] = max(0, min(usual, possible))
    if values.get(name, 0) > possible:
        allowed = f"at most {possible} for this regression at nobs={values['nobs']}"
        raise unsuited(name, values[name], allowed)


def in_limit(values: Values) -> bool:
    """Tell whether the sample size is the limit, and if so drop the lags, which do not alter it."""
    if values["nobs"] is None:
        for option in LAG_OPTIONS:
            values.pop(option.name, None)
    return values["nobs"] is None


def chosen_lags(values: Values) -> Lags:
    """Return the lag options in the kernels' form."""
    if "max_lags" in values:
        return Lags(values["max_lags"], values["lags"], values.get("lag_search") == "each-break")
    return Lags(values.get("lags", 0))


@dataclass(frozen=True)
class LagGrid:
    """The presets' cells with lags: every number of them, fixed and as each rule's maximum.

    Lags must leave the distribution's limit as it is.

    Attributes
    ----------
    usual
        The most lags that tables serve, given the other values.
    spare
        The observations that the lags and all else leave over. The effect of lags is smooth in its
        inverse.
    lost
        The first dates of the axis that the lags rule out.
    divisor
        As in `Entry`.
    ahead
        Each size has the lags that are usual so many sizes on, as knots for a polynomial there.
    every_size_to
        Up to this size the usual lags leave too little to interpolate, so each T has cells with the
        usual lags and with one fewer.
    kinked
        Whether the distribution has a far tail of another shape, whose share changes abruptly with
        T.
    """

    usual: Callable[[Values], int]
    spare: Callable[[Values], float]
    rules: tuple[str, ...] = ()
    lost: Callable[[Values], int] = lambda _: 0
    divisor: Callable[[Values], int] = lambda _: 30
    sizes: tuple[int, ...] = LAG_SIZES
    ahead: int = 1
    every_size_to: int = 0
    kinked: Callable[[Values], bool] = lambda _: False

    def designs(self, surface: Values) -> list[Values]:
        """Return each size with its lag options."""
        reaches = [*self.sizes[self.ahead :], *[2 * self.sizes[-1]] * self.ahead]
        options: list[Values] = [{"lags": 0}, *({"lags": one, "max_lags": 0} for one in self.rules)]
        counts = {
            nobs: range(1, self.usual({**surface, "nobs": reach}) + 1)
            for nobs, reach in zip(self.sizes, reaches, strict=True)
        }
        for nobs in range(self.sizes[0], self.every_size_to + 1):
            counts.setdefault(nobs, range(1, self.usual({**surface, "nobs": nobs}) + 1)[-2:])
        return [
            with_most_lags({**surface, "nobs": nobs, **option}, most)
            for nobs, each in counts.items()
            for most in each
            for option in options
        ]
