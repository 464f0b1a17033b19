"""Seasonal dummies and a user's own regressors, which a test's p-value then takes as given."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cvgen.catalogue.parameters import MOST_DUMMY_SEASONS, Values
from cvgen.common.arguments import integer
from cvgen.errors import DataError
from cvgen.inference.detrending import trend_columns
from cvgen.inference.least_squares import full_rank_factor
from cvgen.observations.checked import Observations
from cvgen.observations.intake import as_given, members_of, observations, system_of
from cvgen.observations.seasons import require_unshifted, with_calendar_notes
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
        specification: Values = {}
        if self.seasons > 1:
            specification["seasons"] = self.seasons
        if self.exog:
            specification["exog"] = [str(series.name) for series in self.exog]
        return specification

    @property
    def options(self) -> Values:
        """What a test that is run again must be given beside that, with no dates to align."""
        if not self.exog:
            return {}
        undated = [
            Observations(series.values, range(len(series)), series.name) for series in self.exog
        ]
        return {"exog": undated}

    def for_kernel(self, free_terms: int) -> Fixed:
        """Return them at a size near 1, which a free constant lets start from 0."""
        rows = [series.standardised(free_terms)[0] for series in self.exog]
        return Fixed(self.seasons, np.array(rows) if rows else None)

    def named(self, nobs: int, free_terms: int) -> list[tuple[str, Floats]]:
        """Return the dummies and then `exog`, each under the name that an error would use."""
        if not self.number:
            return []
        names = ["the seasonal dummies"] * (self.seasons - 1)
        names += [str(series.name) for series in self.exog]
        return list(zip(names, self.for_kernel(free_terms).rows(nobs), strict=True))

    def checked_rows(self, nobs: int, terms: int, lost: int, free_terms: int) -> list[Floats]:
        """Return the columns, unless one is collinear once the first dates are `lost` to lags."""
        named = self.named(nobs, free_terms)
        if not named:
            return []
        if nobs - lost <= terms + len(named):
            raise DataError(f"{nobs:,} values are too few for {len(named)} more regressors")
        remaining = [(name, column[lost:]) for name, column in named]
        try:
            full_rank_factor([*trend_columns(nobs - lost, terms), *remaining])
        except DataError as error:
            hint = f". Lags take up the first {lost} dates: fewer may help" if lost > 1 else ""
            raise DataError(f"{error}{hint}") from None
        return [column for _, column in named]


NO_REGRESSORS = Regressors()


def without_effects(levels: Floats, on_steps: Sequence[Floats], terms: int) -> Floats:
    """Return series less the fitted effect of these columns on their differences."""
    if not len(on_steps):
        return levels
    drift_terms = max(terms - 1, 0)  # differencing lowers the order of the trend
    drift = [column for _, column in trend_columns(levels.shape[-1] - 1, drift_terms)]
    coefficients = np.linalg.lstsq(np.transpose([*on_steps, *drift]), np.diff(levels).T)[0]
    effects = coefficients[: len(on_steps)].T @ on_steps
    return levels - np.insert(effects, 0, 0, axis=-1).cumsum(axis=-1)


def _checked_seasons(seasons: object) -> int:
    return integer("seasons", 1 if seasons is None else seasons, 1, MOST_DUMMY_SEASONS)


def _exog_members(exog: object) -> list[Observations]:
    if exog is None:
        return []
    members, left_out = members_of(exog, dummies=True)
    if left_out or not 0 < len(members) <= _MOST_EXOG:
        refusal = f"exog must be from 1 to {_MOST_EXOG} columns of numbers."
        raise DataError(" ".join([refusal, *left_out]))
    return members


def system_with(
    members: Sequence[Observations],
    seasons: object,
    exog: object,
    missing: str,
    notes: Sequence[str] = (),
    unnamed: Sequence[str] = (),
) -> tuple[list[Observations], Regressors]:
    """Do as `system_of`, and align the fixed regressors with the series.

    `unnamed` has what to call each member that has no name of its own.
    """
    period = _checked_seasons(seasons)
    further = _exog_members(exog)
    names = list(unnamed) or [f"column {place}" for place in range(1, len(members) + 1)]
    names += [f"exog {place}" for place in range(1, len(further) + 1)]
    aligned = system_of([*members, *further], missing, notes, names)
    if period > 1:
        require_unshifted(aligned)
        aligned[0] = with_calendar_notes(aligned[0], period)
    return aligned[: len(members)], Regressors(period, aligned[len(members) :])


def series_with(
    y: object, seasons: object, exog: object, missing: str
) -> tuple[Observations, Regressors]:
    """Do as `system_with` for one series."""
    if exog is not None:
        given = as_given(y)
        (series,), regressors = system_with([given], seasons, exog, missing, unnamed=["y"])
        return replace(series, name=given.name), regressors
    series = observations(y, missing)
    if seasons is None or (type(seasons) is int and seasons == 1):
        return series, NO_REGRESSORS
    require_unshifted([series])
    period = _checked_seasons(seasons)
    return with_calendar_notes(series, period), Regressors(period)
