"""What the seasonal tests share on data: a result with a row for each frequency."""

from collections.abc import Sequence
from dataclasses import dataclass

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.parameters import Values
from cvgen.catalogue.seasons import SEASONS, statistic_values
from cvgen.common.arguments import choice
from cvgen.common.documents.model import Cell, Heading, Table
from cvgen.errors import SampleError
from cvgen.inference import cells
from cvgen.inference.result import Result
from cvgen.inference.summaries import Line, outer_pvalue_text
from cvgen.observations.checked import Observations
from cvgen.observations.intake import observations
from cvgen.observations.seasons import cycle_words, seasons_of, with_calendar_notes

USUAL_DRAWS = 49_999
_LEAST_CYCLES = 3
_NUMBERS = ("one", "two", "three", "four", "five", "six")
_JOINT = {"zero": "the long run", "seasonal": "seasonal ones, jointly", "all": "all, jointly"}
_MOST_NAMED = 3  # frequencies in a verdict


@dataclass(frozen=True, kw_only=True)
class SeasonalResult(Result):
    """A `Result` of the joint test of the seasonal frequencies, with a test of each beside it.

    `statistics`, `pvalues` and `pvalue_ses` have the keys "nyquist", if the period is even, and
    "pair 1", "pair 2" and so on, for so many cycles a year. "seasonal" is the joint test.
    """

    statistics: dict[str, float]
    pvalues: dict[str, float]
    pvalue_ses: dict[str, float]
    _NULL_AT_ONE = "the null"

    def _cycles(self, name: str) -> int:
        """Return the cycles a year of the frequency "nyquist" or "pair k"."""
        if name.startswith("pair "):
            return int(name.removeprefix("pair "))
        return int(self.specification["seasons"] // 2)

    def _words(self, name: str) -> str:
        """Return a frequency in words."""
        if name in _JOINT:
            return _JOINT[name]
        count = self._cycles(name)
        span = cycle_words(self.frequency, self.specification["seasons"])
        number = _NUMBERS[count - 1] if count <= len(_NUMBERS) else count
        noun = "cycles" if count > 1 else "cycle"
        return f"{number} {noun} {span}"

    def _single_frequencies(self) -> list[str]:
        """Return the names of the tests of one frequency, from the lowest up."""
        names = [name for name in self.statistics if name not in ("seasonal", "all")]
        return sorted(names, key=lambda name: 0 if name == "zero" else self._cycles(name))

    def _dissent(self) -> str:
        """Name the seasonal frequencies whose own tests do not give the joint test's outcome."""
        seasonal = [name for name in self._single_frequencies() if name != "zero"]
        rejects = self.pvalue <= self.alpha
        others = [name for name in seasonal if (self.pvalues[name] <= self.alpha) != rejects]
        if len(others) > _MOST_NAMED:
            return f"{len(others)} of the {len(seasonal)} frequencies"
        return " and ".join(map(self._words, others))

    @property
    def verdict(self) -> str:
        """The joint test's outcome in words, and where the test of one frequency differs."""
        dissent = self._dissent()
        if not dissent:
            return super().verdict
        own_outcome = "does not reject" if self.pvalue <= self.alpha else "rejects"
        return (
            f"{super().verdict}; tested singly, it {own_outcome} {self._NULL_AT_ONE} at {dissent}"
        )

    def _row_names(self) -> list[str]:
        joint = [name for name in ("seasonal", "all") if name in self.statistics]
        return self._single_frequencies() + joint

    def _findings(self) -> list[Line]:
        """Return a subclass's own lines, beside those of the frequencies."""
        return []

    def _tables(self) -> list[Table]:
        headings = [Heading(name) for name in ("Frequency", "Name", "Statistic", "p-value")]
        rows: list[list[Cell]] = [
            [
                cells.capitalised(self._words(name)),
                name,
                cells.number_cell(self.statistics[name]),
                cells.pvalue_cell(self.pvalues[name]),
            ]
            for name in self._row_names()
        ]
        joint = self._statistic_table()._replace(title="Joint test of the seasonal frequencies")
        by_frequency = Table(headings, rows, "Tests by frequency")
        return [joint, by_frequency, *cells.findings_tables(self._findings())]

    def _details(self) -> list[Line]:
        names = self._row_names()
        width = max(len(self._words(name)) for name in names)
        lines = [("", f"{'frequency':{width}}  statistic  p-value")]
        for name in names:
            pvalue = outer_pvalue_text(self.pvalues[name])
            mark = "rejects" if self.pvalues[name] <= self.alpha else ""
            row = f"{self._words(name):{width}}  {self.statistics[name]:9.4f}  {pvalue:11}  {mark}"
            lines.append((name, row))
        return lines + self._findings()


def seasonal_series(y: object, missing: str, seasons: int | None) -> Observations:
    """Return one series for a seasonal test, given its period or None for that of the dates.

    A gap is refused, but not with the usual advice to drop the missing values, which would shift
    the seasons. There is a note if the calendar does not repeat with the period.
    """
    choice("missing", missing, ("refuse", "drop"))
    series = observations(y, "drop")
    period = SEASONS.check("seasons", seasons_of(series, seasons))
    return with_calendar_notes(series, period)


def with_seasons(series: Observations, options: Values) -> Values:
    """Return the options with the period, which is by default that of the dates."""
    seasons = SEASONS.check("seasons", seasons_of(series, options["seasons"]))
    if len(series) < _LEAST_CYCLES * seasons:
        raise SampleError(
            f"{len(series):,} values are under {_LEAST_CYCLES} cycles of {seasons}, which is too "
            "few: pass a longer series, or a shorter period as seasons="
        )
    return options | {"seasons": seasons}


def members_named(entry: Entry, values: Values, names: Sequence[str]) -> list[Values]:
    """Return the values of each statistic's distribution."""
    shared = {key: value for key, value in values.items() if key != "pair"}
    return [entry.resolve(shared | statistic_values(name)) for name in names]
