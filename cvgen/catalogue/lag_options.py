"""Lag options, and how the presets cover them.

In checked values, `lags` is a number or a rule, and is absent if it is 0. `max_lags` is present
exactly when `lags` is a rule.
"""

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
"""The sample sizes of cells with lags, unless a `LagGrid` has its own."""
MANY_LAG_SIZES = tuple(sorted((21, 23, 24, *LAG_SIZES, 600)))
"""With few trend terms, the usual lags leave next to nothing below T = 25. MAIC fades slowly."""

_LAG_NAMES = ("lags", "max_lags", "lag_search")


def schwert(nobs: int) -> int:
    """Return the usual largest number of lags, rounded up as in statsmodels and arch."""
    return math.ceil(12 * math.pow(nobs / 100, 0.25))


BY_LENGTH: dict[str, Callable[[int], int]] = {
    "short": lambda nobs: int(4 * (nobs / 100) ** 0.25),
    "long": lambda nobs: int(12 * (nobs / 100) ** 0.25),
    "legacy": schwert,
}
"""The words for a number of lags that depends on T alone, which every test takes."""


def by_length(lags: Any, nobs: int | None) -> Any:
    """Return the number of lags that a word of `BY_LENGTH` means. Anything else stays as it is."""
    if isinstance(lags, str) and lags.lower() in BY_LENGTH:
        return BY_LENGTH[lags.lower()](nobs or 0)  # the limit does not depend on the lags
    return lags


def lag_parameters(*rules: str, most: int = MOST_LAGS) -> tuple[Parameter, ...]:
    """Return `lags`, which is a number or one of these rules, and with any rule `max_lags`."""

    def check(name: str, value: object) -> int | str:
        if isinstance(value, str) and spelt(value, rules) in rules:
            return choice(name, value, rules)
        words = (*rules, *BY_LENGTH)
        listed = ", ".join(map(repr, words)) + suggestion(value, words)
        return integer(name, value, 0, most, f" or one of {listed}")

    lags = Parameter(name="lags", default=0, check=check, help=LAGS_HELP, optional=True)
    if not rules:
        return (lags,)
    max_lags = Parameter(
        name="max_lags",
        default=None,
        check=whole(0, most),
        help="Most lags a rule tries.",
        only_with=("lags", rules),
    )
    return lags, max_lags


_LAG_SEARCH = Parameter(
    name="lag_search",
    default="once",
    check=one_of("once", "each-break"),
    help="Choose lags once, or at each-break.",
    only_with=("lags", RULES),
)
(FIXED_LAGS,) = lag_parameters()
ONCE_OPTIONS = lag_parameters(*RULES)
"""`lags` and `max_lags`, for a regression whose lags any rule may choose."""
LAG_OPTIONS = (*ONCE_OPTIONS, _LAG_SEARCH)
"""Those, and the option to choose the lags anew at each break date."""
TRIED_LAGS = tuple(Lags(most=2, rule=rule) for rule in (None, *RULES))
"""One lag option of each kind, for self-tests."""


def usual_lags(values: Values, terms: int = 0) -> int:
    """Return Schwert's rule for a regression with these deterministic terms, capped as in arch."""
    nobs: int = values["nobs"]
    return min(schwert(nobs), (nobs - 1) // 2 - 1 - terms)


def freedom(values: Values, terms: int = 0) -> float:
    """Return the degrees of freedom of a Dickey-Fuller regression, with its most lags.

    The lagged level and each lag cost one observation and one coefficient.
    """
    nobs = values["nobs"] or math.inf
    return float(nobs - 2 - terms - 2 * most_lags(values))


def most_lags(values: Values) -> int:
    """Return the fixed lags, or the most that a rule tries."""
    if "max_lags" in values:
        return int(values["max_lags"])
    return int(values.get("lags", 0))


def _name_of_most(values: Values) -> str:
    return "max_lags" if "max_lags" in values else "lags"


def with_most_lags(values: Values, most: int) -> Values:
    """Return the same lag option with another `most_lags`."""
    return {**values, _name_of_most(values): most}


def without_lags(values: Values) -> Values:
    """Return the values that are no lag option."""
    return {name: value for name, value in values.items() if name not in _LAG_NAMES}


def validate_lags(values: Values, possible: int, usual: int = 0) -> None:
    """Give a rule its `usual` maximum, and refuse more lags than are `possible`."""
    if "max_lags" in values and values["max_lags"] is None:
        values["max_lags"] = max(0, min(usual, possible))
    name = _name_of_most(values)
    if values.get(name, 0) > possible:
        allowed = f"at most {possible} for this regression at nobs={values['nobs']}"
        raise unsuited(name, values[name], allowed)


def in_limit(values: Values) -> bool:
    """Tell whether the sample size is the limit, and if so drop the lags, which do not alter it."""
    if values["nobs"] is not None:
        return False
    for name in _LAG_NAMES:
        values.pop(name, None)
    return True


def chosen_lags(values: Values) -> Lags:
    """Return the lag options in the kernels' form."""
    if "max_lags" in values:
        each_break = values.get("lag_search") == "each-break"
        return Lags(most=values["max_lags"], rule=values["lags"], each_break=each_break)
    return Lags(most=values.get("lags", 0))


def sample_size(values: Values) -> float:
    """Return T, which is what Bartlett lags leave `spare`: they cost no observations."""
    return float(values["nobs"])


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
    rules
        The rules that have cells, beside fixed lags.
    lost
        The first dates of the axis that the lags rule out.
    divisor
        As in `Entry`.
    sizes
        The sample sizes of these cells.
    ahead
        Each size gets the lags that are usual at the size so many places further on. A lookup
        between sizes then finds its lags at enough smaller sizes to interpolate.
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

    def _lag_counts(self, surface: Values) -> dict[int, range]:
        """Return the numbers of lags to simulate at each sample size."""
        beyond_the_last = [2 * self.sizes[-1]] * self.ahead
        sizes_ahead = [*self.sizes[self.ahead :], *beyond_the_last]
        counts = {}
        for nobs, size_ahead in zip(self.sizes, sizes_ahead, strict=True):
            counts[nobs] = range(1, self.usual({**surface, "nobs": size_ahead}) + 1)
        for nobs in range(self.sizes[0], self.every_size_to + 1):
            if nobs not in counts:
                usual = self.usual({**surface, "nobs": nobs})
                counts[nobs] = range(max(usual - 1, 1), usual + 1)
        return counts

    def designs(self, surface: Values) -> list[Values]:
        """Return a surface's unchecked values at each size, with each lag option."""
        designs = []
        for nobs, counts in self._lag_counts(surface).items():
            for most in counts:
                designs.append({**surface, "nobs": nobs, "lags": most})
                for rule in self.rules:
                    designs.append({**surface, "nobs": nobs, "lags": rule, "max_lags": most})
        return designs
