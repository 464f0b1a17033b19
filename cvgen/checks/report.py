"""The outcome of a check, as rows, text, JSON and JUnit XML."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, TypeAlias
from xml.etree import ElementTree

from cvgen.common.showing import Shown
from cvgen.common.text import columns, json_text

Status: TypeAlias = Literal["agrees", "misprint", "disagrees", "not covered"]
VARIANTS = "Fresh draws of each variant"
STATUSES = ("agrees", "misprint", "disagrees", "not covered")
_MOST_LISTED = 20  # disagreements in a summary


@dataclass(frozen=True)
class Row:
    """One value compared.

    `allowed` is the largest difference that rounding and both sides' errors explain. For a known
    misprint, `expected` is the independently computed value and `note` has the printed one.
    """

    source: str
    value: str
    status: Status
    expected: float | None = None
    computed: float | None = None
    allowed: float | None = None
    note: str = ""

    def __str__(self) -> str:
        numbers = ""
        if self.computed is not None:
            numbers = (
                f"computed {self.computed:.5g}, "
                f"expected {self.expected:.5g} +- {self.allowed:.2g}. "
            )
        remark = self.note or f"({self.source})"
        return f"{self.status}: {self.value}: {numbers}{remark}".rstrip()


def compared(source: str, value: str, expected: float, computed: float, allowed: float) -> Row:
    """Return the row for two numbers; NaN disagrees."""
    return Row(
        source=source,
        value=value,
        status="agrees" if abs(computed - expected) <= allowed else "disagrees",
        expected=float(expected),
        computed=float(computed),
        allowed=float(allowed),
    )


@dataclass(frozen=True)
class Coverage:
    """How many cells a distribution has, and how many were held to each kind of reference."""

    cells: int
    independent: int
    neighbours_only: int

    def counts(self) -> dict[str, int]:
        """Return these counts, and that of the cells which were compared with nothing."""
        unchecked = self.cells - self.independent - self.neighbours_only
        return {**dataclasses.asdict(self), "unchecked": unchecked}


def _excess(row: Row) -> float:
    """Return a row's difference over its tolerance, or inf if that is not a number."""
    if row.computed is None or row.expected is None or not row.allowed:
        return math.inf
    excess = abs(row.computed - row.expected) / row.allowed
    return math.inf if math.isnan(excess) else excess


def _precedence(row: Row) -> tuple[bool, float]:
    """Rank disagreements. A whole variant that is wrong matters more than any single cell."""
    return row.source == VARIANTS, _excess(row)


@dataclass(frozen=True)
class Report(Shown):
    """All rows of a check. Iterating gives the rows, and printing a summary by source.

    `least_errors` has, for each variant that was held to fresh draws, the least relative error of
    its quantiles that they would have seen.
    """

    rows: tuple[Row, ...]
    coverage: dict[str, Coverage] = field(default_factory=dict, hash=False)
    least_errors: dict[str, float] = field(default_factory=dict, hash=False)

    @property
    def passed(self) -> bool:
        """Whether something was compared and nothing disagrees."""
        statuses = {row.status for row in self.rows}
        return "disagrees" not in statuses and bool(statuses - {"not covered"})

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __bool__(self) -> bool:
        return self.passed

    def counts(self) -> dict[str, Counter[str]]:
        """Return the number of rows of each status, by source."""
        counts: dict[str, Counter[str]] = {}
        for row in self.rows:
            counts.setdefault(row.source, Counter())[row.status] += 1
        return counts

    def _counts_table(self) -> str:
        lines = []
        for source, by_status in self.counts().items():
            lines.append([source, *(by_status[status] for status in STATUSES)])
        return columns([["source", *STATUSES], *lines])

    def _coverage_table(self) -> str:
        heading = [
            "distribution",
            "cells",
            "independent reference",
            "neighbours only",
            "no reference",
        ]
        if self.least_errors:
            heading += ["variants", "error seen in each"]
        lines = []
        for name, coverage in self.coverage.items():
            line = [name, *coverage.counts().values()]
            if self.least_errors:
                errors = [
                    error
                    for variant, error in self.least_errors.items()
                    if variant.startswith(f"{name}(")
                ]
                line += [len(errors), f"{max(errors):.1%}"]
            lines.append(line)
        return columns([heading, *lines])

    def _worst_disagreements(self) -> list[str]:
        failed = [row for row in self.rows if row.status == "disagrees"]
        failed.sort(key=_precedence)
        failed.reverse()
        lines = [str(row) for row in failed[:_MOST_LISTED]]
        if len(failed) > _MOST_LISTED:
            lines.append(f"... and {len(failed) - _MOST_LISTED} more; --detail lists all")
        return lines

    def summary(self, detail: bool = False) -> str:
        """Return the counts and the worst disagreements or, with `detail`, every row."""
        listed = [str(row) for row in self.rows] if detail else self._worst_disagreements()
        verdict = "PASSED" if self.passed else "FAILED"
        if all(row.status == "not covered" for row in self.rows):
            verdict += ": nothing could be compared; --resimulate checks any table"
        return "\n".join([self._counts_table(), "", self._coverage_table(), *listed, verdict])

    def __str__(self) -> str:
        return self.summary()

    def to_json(self) -> str:
        """Return the verdict, the counts, the coverage and the rows as JSON."""
        document = {
            "passed": self.passed,
            "counts": self.counts(),
            "coverage": {name: coverage.counts() for name, coverage in self.coverage.items()},
            "least_errors": self.least_errors,
            "rows": [dataclasses.asdict(row) for row in self.rows],
        }
        return json_text(document, 1)

    def to_junit(self) -> bytes:
        """Return one test case for each row; those not covered are skipped."""
        rows = list(self.rows)
        if all(row.status == "not covered" for row in rows):  # which must not look like a pass
            rows.append(
                Row(source="cvgen check", value="something was compared", status="disagrees")
            )
        counts = Counter(row.status for row in rows)
        suite = ElementTree.Element(
            "testsuite",
            tests=str(len(rows)),
            failures=str(counts["disagrees"]),
            errors="0",
            time="0",
            skipped=str(counts["not covered"]),
            name="cvgen check",
        )
        for row in rows:
            case = ElementTree.SubElement(
                suite, "testcase", classname=row.source, name=row.value, time="0"
            )
            if row.status == "misprint":
                ElementTree.SubElement(case, "system-out").text = str(row)
            elif row.status == "disagrees":
                ElementTree.SubElement(case, "failure", message=str(row))
            elif row.status == "not covered":
                ElementTree.SubElement(case, "skipped", message=str(row))
        return bytes(ElementTree.tostring(suite, "utf-8", xml_declaration=True))
