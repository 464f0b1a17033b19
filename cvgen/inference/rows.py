"""A result as one row of a table, with all that it says."""

from typing import Any

from cvgen.inference.family import ROW

_SHARED = ("test", "series", "null", "alternative", "specification", "critical_values", "alpha")
_OF_THE_SAMPLE = ("frequency", "dates_from")
_LONGEST_LIST = 40  # a longer one has a value for each date


def _text(value: Any) -> str:
    if isinstance(value, list):
        return "(" + ", ".join(map(_text, value)) + ")"
    return f"{value:.7g}" if isinstance(value, float) else str(value)


def _cells(name: str, value: Any) -> dict[str, Any]:
    """Return a column for each entry of a dict, and one for a list. A part keeps its outcome."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value, 1))
    if isinstance(value, dict):
        kept = ("statistic", "pvalue", "lags") if "test" in value else value
        return {a: b for key in kept for a, b in _cells(f"{name} {key}", value[key]).items()}
    if isinstance(value, list):
        return {} if len(value) > _LONGEST_LIST else {name: "; ".join(map(_text, value)) or None}
    return {name: value}


def row_of(result: Any) -> dict[str, Any]:
    """Return the usual columns, and then the notes, the verdict and the test's own findings."""
    fields = result.to_dict()
    row = {name: fields[name] for name in ROW if name in fields}
    row |= {"notes": " ".join(fields["notes"]) or None, "verdict": fields["verdict"]}
    for name, value in fields.items():
        is_absent = value is None and name.endswith("_break")
        if not (is_absent or name in (*_SHARED, *_OF_THE_SAMPLE, *row)):
            row |= _cells(name, value)
    return row
