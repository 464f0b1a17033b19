"""The outcome of a check, as rows, text, JSON and JUnit XML."""

import dataclasses
import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias
from xml.etree import ElementTree

from cvgen.common.showing import Shown
from cvgen.common.text import columns, json_text

Status: TypeAlias = Literal["agrees", "misprint", "disagrees", "not covered"]
FAMILIES = "Fresh draws of each family"
STATUSES = ("agrees", "misprint", "disagrees", "not covered")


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
        return f"{self.status}: {self.value}: {numbers}{self.note or f'({self.source})'}".rstrip()


def compared(source: str, value: str, expected: float, computed: float, allowed: float) -> Row:
    """Return the row for two numbers; NaN disagrees."""
    status: Status = "agrees" if abs(computed - expected) <= allowed else "disagrees"
    return Row(source, value, status, float(expected), float(computed), float(allowed))


@dataclass(frozen=True)
class Coverage:
    """A distribution's cells, those with an independent reference, and with neighbours only."""

    cells: int
    independent: int
    neighbours_only: int

    def counts(self) -> dict[str, int]:
        """Return these counts, and that of the cells which were compared with nothing."""
        unchecked = self.cells - self.independent - self.neighbours_only
        return {**dataclasses.asdict(self), "unchecked": unchecked}


def _excess(row: Row) -> float:
    """Return how many times its tolerance a row is out."""
    if row.computed is None or row.expected is None or not row.allowed:
        return math.inf
    excess = abs(row.computed - row.expected) / row.allowed
    return math.inf if math.isnan(excess) else excess


def _precedence(row: Row) -> tuple[bool, float]:
    return row.source == FAMILIES, _excess(row)


@dataclass(frozen=True)
class Report(Shown):
    """All rows of a check. Iterating gives the rows, and printing a summary by source.

    `least_errors` has, for each family that was held to fresh draws, the least relative error of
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

    def __iter__(self) -> Any:
        return iter(self.rows)

    def __bool__(self) -> bool:
        return self.passed

    def counts(self) -> dict[str, Counter[str]]:
        """Return the number of rows of each status, by source."""
        counts: dict[str, Counter[str]] = {}
        for row in self.rows:
            counts.setdefault(row.source, Counter())[row.status] += 1
        return counts

    def summary(self, detail: bool = False) -> str:
        """Return the counts and the worst disagreements or, with `detail`, every row."""
        counts = [
            (source, *(held[status] for status in STATUSES))
            for source, held in self.counts().items()
        ]
        cells: list[Any] = [(name, *one.counts().values()) for name, one in self.coverage.items()]
        references = "independent reference", "neighbours only", "no reference"
        heading: tuple[str, ...] = "distribution", "cells", *references
        for place, (name, *_) in enumerate(cells if self.least_errors else ()):
            seen = [one for key, one in self.least_errors.items() if key.startswith(f"{name}(")]
            cells[place] += (len(seen), f"{max(seen):.1%}")
        heading += ("families", "error seen in each") * bool(self.least_errors)
        failed = sorted((row for row in self.rows if row.status == "disagrees"), key=_precedence)
        listed = list(map(str, self.rows if detail else failed[::-1]))
        if not detail and len(listed) > 20:
            listed[20:] = [f"... and {len(listed) - 20} more; --detail lists all"]
        ending = "PASSED" if self.passed else "FAILED"
        if all(row.status == "not covered" for row in self.rows):
            ending += ": nothing could be compared; --resimulate checks any table"
        tables = columns([("source", *STATUSES), *counts]), "", columns([heading, *cells])
        return "\n".join([*tables, *listed, ending])

    def __str__(self) -> str:
        return self.summary()

    def to_json(self) -> str:
        """Return the verdict, the counts, the coverage and the rows as JSON."""
        rows = [dataclasses.asdict(row) for row in self.rows]
        coverage = {name: one.counts() for name, one in self.coverage.items()}
        verdict = {"passed": self.passed, "counts": self.counts(), "coverage": coverage}
        return json_text({**verdict, "least_errors": self.least_errors, "rows": rows}, 1)

    def to_junit(self) -> bytes:
        """Return one test case for each row; those not covered are skipped."""
        rows = list(self.rows)
        if not self.passed and all(row.status != "disagrees" for row in rows):
            rows.append(Row("cvgen check", "something was compared", "disagrees"))
        counts = Counter(row.status for row in rows)
        failures, skipped = counts["disagrees"], counts["not covered"]
        totals = {
            "tests": len(rows),
            "failures": failures,
            "errors": 0,
            "time": 0,
            "skipped": skipped,
        }
        suite = ElementTree.Element(
            "testsuite", {k: str(v) for k, v in totals.items()}, name="cvgen check"
        )
        for row in rows:
            case = ElementTree.SubElement(
                suite, "testcase", classname=row.source, name=row.value, time="0"
            )
            if row.status == "misprint":
                ElementTree.SubElement(case, "system-out").text = str(row)
            elif row.status != "agrees":
                ElementTree.SubElement(
                    case, "failure" if row.status == "disagrees" else "skipped", message=str(row)
                )
        return bytes(ElementTree.tostring(suite, "utf-8", xml_declaration=True))
