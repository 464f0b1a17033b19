"""The result of the bounds test."""

from dataclasses import dataclass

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
        lines = [("order", f"ARDL({', '.join(map(str, self.order))})")]
        for name, label in _LABELS.items():
            lines.append((label, f"{self.statistics[name]:.6g} ({self._judgement_text(name)})"))
        lines.append(("long run", named_values_text(self.variables[1:], self.long_run)))
        return lines
