"""The t on the level as break dummies join a Dickey-Fuller regression, one after another.

The level is net of the other regressors, and the change net of the level too. Both are scaled to a
sum of squares of 1. A dummy that is net of all the regressors has the sum of squares s, and the
products l and c with those two. By the Frisch-Waugh theorem, adding it

    takes l c / s from the level's coefficient,
    takes c^2 / s from the RSS,
    and adds l^2 / s to the level's entry in the inverse of X'X.
"""

import math
from typing import NamedTuple

from cvgen_kernels.algebra.matrices import COLLINEAR
from cvgen_kernels.language.lanes import Real, larger, portable, where

_LEAST_LEFT = 1e-15  # of the RSS, so that t stays finite where the fit is perfect to rounding


class Fit(NamedTuple):
    """The level's t |t| over its freedom is effect |effect| / (left variance).

    The units make `left` and `variance` 1 in the regression with no dummies.
    """

    effect: Real  # the level's coefficient
    left: Real  # the RSS
    variance: Real  # the level's entry in the inverse of X'X


class Dummy(NamedTuple):
    """A dummy's products with itself, the level and the change, net of what was fitted before."""

    squares: Real
    level: Real
    change: Real


@portable
def net_of(dummy: Dummy, other: Dummy, product: Real, share: Real) -> Dummy:
    """Return a dummy net of another, given their product, and that over the other's squares."""
    squares = dummy.squares - share * product
    level = dummy.level - share * other.level
    change = dummy.change - share * other.change
    return Dummy(squares, level, change)


@portable
def inverse_squares(dummy: Dummy, raw_squares: Real) -> Real:
    """Return 1 over a dummy's squares, or NaN if next to nothing is left of its `raw_squares`."""
    return where(dummy.squares > COLLINEAR * raw_squares, 1.0 / dummy.squares, math.nan)


@portable
def added(fit: Fit, dummy: Dummy, inverse: Real) -> Fit:
    """Return the fit with one more dummy, given 1 over that dummy's squares."""
    level_on_dummy = dummy.level * inverse
    change_on_dummy = dummy.change * inverse
    effect = fit.effect - level_on_dummy * dummy.change
    left = fit.left - change_on_dummy * dummy.change
    variance = fit.variance + level_on_dummy * dummy.level
    return Fit(effect, left, variance)


@portable
def square_with(fit: Fit, dummy: Dummy, raw_squares: Real) -> Real:
    """Return t |t| over its freedom with a last dummy, or NaN if that dummy is collinear.

    This is `added` with every term times the dummy's squares, which saves a division.
    """
    squares = dummy.squares
    effect = where(squares > COLLINEAR * raw_squares, fit.effect * squares, math.nan)
    effect -= dummy.level * dummy.change
    left = larger(_LEAST_LEFT * squares, fit.left * squares - dummy.change * dummy.change)
    variance = fit.variance * squares + dummy.level * dummy.level
    return effect * abs(effect) / (left * variance)
