"""The result of the bounds test."""

import functools
from dataclasses import dataclass

from cvgen.common.documents.model import Cell, Document, Heading, Table
from cvgen.families.bounds.error_correction import long_run_multipliers
from cvgen.inference import cells
from cvgen.inference.regression_table import RegressionTable
from cvgen.inference.result import Result
from cvgen.inference.summaries import Line, named_values_text, outer_pvalue_text, percent_text

_CONCLUSIONS = {
    "level relation": "finds a level relation at {}",
    "none": "finds no level relation at {}",
    "inconclusive": "is inconclusive at {}: the answer depends on whether x is I(0) or I(1)",
    "degenerate y": "finds a degenerate case at {}: x matters, but y does not adjust to it",
    "degenerate x": "finds a degenerate case at {}: y is stationary without the levels of x",
}
_LABELS = {"f": "F", "t": "t", "fx": "F_x"}


@dataclass(frozen=True, kw_only=True)
class BoundsResult(Result):
    """A `Result` of the F test at the I(1) bound, with all three tests at both bounds.

    Attributes
    ----------
    variables, order
        The names of y and of each x, and the orders of the ARDL that was fitted.
    statistics
        "f" tests all the levels, "t" that of y, and "fx" those of x.
    pvalues, pvalue_ses, critical_bounds
        For each statistic, a pair: if every x is I(0), and if every x is I(1). The critical values
        are by size. A bootstrap holds x as it is, so its two are the same.
    long_run
        The coefficient of each x in the relation between the levels.
    regression, multipliers
        The error-correction form, and the long-run coefficients, both with standard errors.
    """

    variables: tuple[str, ...]
    order: tuple[int, ...]
    statistics: dict[str, float]
    pvalues: dict[str, tuple[float, float]]
    pvalue_ses: dict[str, tuple[float, float]]
    critical_bounds: dict[str, dict[float, tuple[float, float]]]
    long_run: tuple[float, ...]
    _DERIVED = ("conclusion",)

    @property
    def conclusion(self) -> str:
        """One of "level relation", "none", "inconclusive", "degenerate y" and "degenerate x"."""
        # A test is decided if its two bounds agree.
        rejected = {name for name, pair in self.pvalues.items() if max(pair) <= self.alpha}
        kept = {name for name, pair in self.pvalues.items() if min(pair) > self.alpha}
        if len(rejected) == len(self.pvalues):
            return "level relation"
        if not kept:
            return "inconclusive"
        if "f" in rejected and len(kept) == 1:
            return "degenerate y" if "t" in kept else "degenerate x"
        return "none"

    @property
    def verdict(self) -> str:
        """The conclusion in words."""
        return _CONCLUSIONS[self.conclusion].format(percent_text(self.alpha))

    @functools.cached_property
    def multipliers(self) -> RegressionTable | None:
        """The long-run coefficients of each x, and of a constant or trend in the relation."""
        if self.regression is None:
            return None
        return long_run_multipliers(self.regression, self.variables, self.specification["trend"])

    @property
    def _model_name(self) -> str:
        return f"ARDL({', '.join(map(str, self.order))})"

    def _judgement_text(self, name: str) -> str:
        """Return a statistic's p-values, and its bounds at 5% if it has them."""
        if self.pvalue_method == "wild":
            return f"p {self.pvalues[name][0]:.4g}"
        if_stationary, if_integrated = map(outer_pvalue_text, self.pvalues[name])
        text = f"p {if_stationary} if x is I(0), and {if_integrated} if I(1)"
        if 0.05 not in self.critical_bounds[name]:
            return text
        lower, upper = self.critical_bounds[name][0.05]
        return f"{text}; 5% bounds {lower:.4g} and {upper:.4g}"

    def _details(self) -> list[Line]:
        lines = [("order", self._model_name)]
        for name, label in _LABELS.items():
            lines.append((label, f"{self.statistics[name]:.6g} ({self._judgement_text(name)})"))
        lines.append(("long run", named_values_text(self.variables[1:], self.long_run)))
        return lines

    def _tables(self) -> list[Table]:
        # A bootstrap's two bounds are the same.
        bounds = {1: "as observed"} if self.pvalue_method == "wild" else {0: "I(0)", 1: "I(1)"}
        levels = list(self.critical_values)
        headings = [Heading(name) for name in ("Test", "If x is", "Statistic", "p-value")]
        headings += [Heading(percent_text(level), "Critical value") for level in levels]
        rows = []
        for name, label in _LABELS.items():
            for bound, words in bounds.items():
                row: list[Cell] = [label, words, cells.number_cell(self.statistics[name])]
                row.append(cells.pvalue_cell(self.pvalues[name][bound]))
                row += [
                    cells.number_cell(self.critical_bounds[name][level][bound]) for level in levels
                ]
                rows.append(row)
        return [Table(headings, rows, f"Bounds tests in an {self._model_name}", keys=2)]

    def _regressions(self) -> list[RegressionTable | None]:
        return [self.regression, self.multipliers]

    def __str__(self) -> str:
        from cvgen.common.documents.plain import to_text

        return f"{super().__str__()}\n\n{to_text(self._with_regressions(Document([])))}"
