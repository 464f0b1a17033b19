"""A result as one row of a table, with all that it says."""

from typing import Protocol

from cvgen.catalogue.parameters import Values
from cvgen.inference.family import ROW

# These are the same in every row of a table, so no row has them.
_OF_THE_CALL = (
    "test",
    "series",
    "null",
    "alternative",
    "specification",
    "critical_values",
    "alpha",
)
_OF_THE_SAMPLE = ("frequency", "dates_from")
_OF_A_PART = ("statistic", "pvalue", "lags")
_LONGEST_LIST = 40  # a longer one has a value for each date


class Outcome(Protocol):
    """What any test returns: a `Result`, or an order of integration."""

    def to_dict(self) -> Values:
        """Return it as numbers, text, lists and dicts."""


def _text(value: object) -> str:
    if isinstance(value, list):
        return "(" + ", ".join(map(_text, value)) + ")"
    if isinstance(value, float):
        return f"{value:.7g}"
    return str(value)


def _cells(name: str, value: object) -> Values:
    """Return a column for each entry of a dict, and one for a list."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value, 1))
    if isinstance(value, dict):
        is_result = "test" in value
        cells: Values = {}
        for key in _OF_A_PART if is_result else value:
            cells.update(_cells(f"{name} {key}", value[key]))
        return cells
    if not isinstance(value, list):
        return {name: value}
    if len(value) > _LONGEST_LIST:
        return {}
    return {name: "; ".join(map(_text, value)) or None}


def row_of(result: Outcome) -> Values:
    """Return the usual columns, and then the notes, the verdict and the test's own findings."""
    fields = result.to_dict()
    row = {name: fields[name] for name in ROW if name in fields}
    row["notes"] = " ".join(fields["notes"]) or None
    row["verdict"] = fields["verdict"]
    for name, value in fields.items():
        if name in row or name in _OF_THE_CALL or name in _OF_THE_SAMPLE:
            continue
        if name == "warnings":  # the notes have them
            continue
        if value is None and name.endswith("_break"):  # the test has no break
            continue
        row.update(_cells(name, value))
    return row
