"""Seasonal dummies and a user's own regressors, which a test's p-value then takes as given."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cvgen.catalogue.parameters import MOST_DUMMY_SEASONS, Values
from cvgen.common.arguments import integer
from cvgen.errors import DataError
from cvgen.inference.detrending import trend_columns
from cvgen.inference.least_squares import full_rank_factor
from cvgen.inference.routes import Null
from cvgen.observations.checked import Observations
from cvgen.observations.intake import as_given, members_of, observations, system_of
from cvgen.observations.seasons import require_unshifted
from cvgen_kernels.algebra.systems import Fixed
from cvgen_kernels.plan import Floats

_MOST_EXOG = 200


class Regressors(NamedTuple):
    """Centred dummies for so many seasons, and series on the dates of those that are tested."""

    seasons: int = 1
    exog: Sequence[Observations] = ()

    @property
    def number(self) -> int:
        """The number of columns."""
        return self.seasons - 1 + len(self.exog)

    @property
    def specification(self) -> Values:
        """What a result says of them."""
        names = {"exog": [str(one.name) for one in self.exog]} if self.exog else {}
        return {"seasons": self.seasons, **names} if self.seasons > 1 else names

    def for_kernel(self, free_terms: int) -> Fixed:
        """Return them at a size near 1, which a free constant lets start from 0."""
        rows = [one.standardised(free_terms)[0] for one in self.exog]
        return Fixed(self.seasons, np.array(rows) if rows else None)

    def named(self, nobs: int, free_terms: int) -> list[tuple[str, Floats]]:
        """Return each column under the name by which an error would call it."""
        names = ["the seasonal dummies"] * (self.seasons - 1) + [str(one.name) for one in self.exog]
        rows: Any = self.for_kernel(free_terms).rows(nobs) if names else []
        return list(zip(names, rows, strict=True))

    def checked_rows(self, nobs: int, terms: int, lost: int, free_terms: int) -> list[Floats]:
        """Return the columns, unless one is collinear once the first dates are `lost` to lags."""
        if not (named := self.named(nobs, free_terms)):
            return []
        if nobs - lost <= terms + len(named):
            raise DataError(f"{nobs:,} values are too few for {len(named)} more regressors")
        try:
            full_rank_factor(
                [*trend_columns(nobs - lost, terms), *((a, b[lost:]) for a, b in named)]
            )
        except DataError as error:
            hint = f". Lags take up the first {lost} dates: fewer may help" * (lost > 1)
            raise DataError(f"{error}{hint}") from None
        return [row for _, row in named]

    def given_to(self, null: Null) -> Null:
        """Return a null whose p-value is simulated with these regressors, if there are any."""
        if not self.number:
            return null
        exog = {"exog": list(map(_bare, self.exog))} if self.exog else {}
        return null._replace(tabulated=False, options=exog)


def _bare(series: Observations) -> Observations:
    return Observations(series.values, range(len(series)), series.name)


def without_effects(levels: Floats, on_steps: Sequence[Floats], terms: int) -> Floats:
    """Return series less the fitted effect of these columns on their differences."""
    if not len(on_steps):
        return levels
    drift = [column for _, column in trend_columns(levels.shape[-1] - 1, max(terms - 1, 0))]
    effects = np.linalg.lstsq(np.transpose([*on_steps, *drift]), np.diff(levels).T)[0]
    return levels - np.insert(effects[: len(on_steps)].T @ on_steps, 0, 0, axis=-1).cumsum(axis=-1)


def system_with(
    members: Sequence[Observations],
    seasons: Any,
    exog: Any,
    missing: str,
    notes: Sequence[str] = (),
    unnamed: Sequence[str] = (),
) -> tuple[list[Observations], Regressors]:
    """Do as `system_of`, and align the fixed regressors with the series."""
    seasons = integer("seasons", 1 if seasons is None else seasons, 1, MOST_DUMMY_SEASONS)
    given, left_out = ([], []) if exog is None else members_of(exog)
    if exog is not None and (left_out or not 0 < len(given) <= _MOST_EXOG):
        refusal = f"exog must be from 1 to {_MOST_EXOG} columns of numbers."
        raise DataError(" ".join([refusal, *left_out]))
    names = [*unnamed] or [f"column {place}" for place in range(1, len(members) + 1)]
    names += [f"exog {place}" for place in range(1, len(given) + 1)]
    series = system_of([*members, *given], missing, notes, names)
    require_unshifted(series if seasons > 1 else ())
    return series[: len(members)], Regressors(seasons, series[len(members) :])


NO_REGRESSORS = Regressors()


def series_with(y: Any, seasons: Any, exog: Any, missing: str) -> tuple[Observations, Regressors]:
    """Do as `system_with` for one series."""
    if exog is not None:
        (series,), regressors = system_with(
            [given := as_given(y)], seasons, exog, missing, (), ["y"]
        )
        return replace(series, name=given.name), regressors
    series = observations(y, missing)
    if seasons is None or (type(seasons) is int and seasons == 1):
        return series, NO_REGRESSORS
    require_unshifted([series])
    return series, Regressors(integer("seasons", seasons, 1, MOST_DUMMY_SEASONS))
