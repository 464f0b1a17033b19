"""Estimated coefficients with their standard errors."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cvgen.common.documents.model import Document, Heading, Table
from cvgen.common.documents.savable import Savable
from cvgen.common.showing import Shown
from cvgen.errors import require
from cvgen.inference.cells import number_cell
from cvgen_kernels.plan import Floats

_HEADINGS = ("Term", "Coefficient", "Standard error", "t ratio")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RegressionTable(Shown, Savable):
    """Coefficients in the data's own units. Printing it shows them as a table.

    It has no p-values, because some t ratios do not have Student's distribution when a series has
    a unit root. The `notes` say which.

    Attributes
    ----------
    title
        What was estimated, with the dependent variable.
    names, coefficients, standard_errors, t_ratios
        An entry for each term. In a name, d(y)[t-1] is y[t-1] - y[t-2].
    nobs
        The observations that were fitted, which are fewer than the series has if there are lags.
    residual_sd, r_squared
        The standard error of the regression, and its R-squared, which is about the mean if there is
        a constant. Both are None for coefficients that are derived from a regression's.
    covariance_root
        A matrix W with a row for each term, such that W W' is the coefficients' covariance.
    """

    title: str
    names: tuple[str, ...]
    coefficients: Floats
    covariance_root: Floats = field(repr=False)
    nobs: int
    residual_sd: float | None = None
    r_squared: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def standard_errors(self) -> Floats:
        """The usual ones of least squares, for errors of one variance and no autocorrelation."""
        # Unlike a sum of squares, this cannot overflow or underflow in extreme units.
        return np.asarray(np.hypot.reduce(self.covariance_root, axis=1, initial=0))

    @property
    def t_ratios(self) -> Floats:
        """Each coefficient over its standard error."""
        return self.coefficients / self.standard_errors

    def to_frame(self) -> Any:
        """Return a pandas frame with a row for each term."""
        pandas = require("pandas", "data")
        columns = {
            "coefficient": self.coefficients,
            "standard_error": self.standard_errors,
            "t_ratio": self.t_ratios,
        }
        return pandas.DataFrame(columns, pandas.Index(self.names, name="term"))

    def to_document(self) -> Document:
        """Return the table and the notes that `save` writes."""
        by_term = zip(
            self.names, self.coefficients, self.standard_errors, self.t_ratios, strict=True
        )
        rows = [[name, *map(number_cell, numbers)] for name, *numbers in by_term]
        table = Table([Heading(name) for name in _HEADINGS], rows, self.title)
        notes = list(self.notes)
        if self.residual_sd is not None:
            fit = f"R-squared {self.r_squared:.4f}, residual standard error {self.residual_sd:.4g}"
            notes.insert(0, f"{self.title}: {self.nobs:,} observations, {fit}.")
        return Document([table], notes)

    def __str__(self) -> str:
        from cvgen.common.documents.plain import to_text

        return to_text(self.to_document())

    def __repr__(self) -> str:
        return str(self)
