"""The result of a test of a panel."""

from dataclasses import dataclass, field

from cvgen.inference.many import Many
from cvgen.inference.result import Result
from cvgen.inference.summaries import Line, percent_text, pvalue_text


@dataclass(frozen=True, kw_only=True)
class PanelResult(Result):
    """A `Result` of a panel. `nobs` is the length of its longest unit.

    Attributes
    ----------
    units
        A `Many` with each unit's own Dickey-Fuller test, or KPSS test for "hadri". By default
        that is of the prewhitened unit.
    unit_count, left_out
        The number of units in the test, and by name why any other could not be tested.
    mean_statistic
        The mean of the units' own statistics.
    choi, choi_pvalue
        For "fisher", Choi's Z and its p-value for independent units.
    cd, cd_pvalue
        Pesaran's test that the units' own residuals are uncorrelated, and its two-sided p-value.
    """

    units: Many = field(repr=False, compare=False)
    unit_count: int
    left_out: dict[str, str]
    mean_statistic: float
    choi: float | None = None
    choi_pvalue: float | None = None
    cd: float | None
    cd_pvalue: float | None

    @property
    def verdict(self) -> str:
        """The outcome in words."""
        if self.specification["test"] == "hadri":
            null = "is stationary"
            alternative = "have a unit root"
        else:
            null = "has a unit root"
            alternative = "are stationary"
        tested = f"that every unit {null} at {percent_text(self.alpha)}"
        if self.pvalue > self.alpha:
            return f"does not reject {tested}"
        return f"rejects {tested}: some units {alternative}, not necessarily all"

    def _details(self) -> list[Line]:
        units = f"{self.unit_count:,}"
        if self.left_out:
            units += f", and {len(self.left_out):,} left out"
        lines = [
            ("units", units),
            ("mean statistic", f"{self.mean_statistic:.7g}, of the units' own tests"),
        ]
        if self.choi_pvalue is not None:
            lines.append(("Choi's Z", f"{self.choi:.4g} (p {pvalue_text(self.choi_pvalue)})"))
        if self.cd_pvalue is not None:
            lines.append(("CD", f"{self.cd:.4g} (p {pvalue_text(self.cd_pvalue)})"))
        return lines
