"""Write the type stub of `cvgen.series`, whose names come from the registry at run time.

Usage: scripts/python scripts/write_stub.py
"""

from pathlib import Path

from cvgen import series

STUB = Path(series.__file__).with_suffix(".pyi")


def stub() -> str:
    """Return the imports that show editors and type checkers what `series` holds."""
    named = {name: getattr(series, name) for name in series.__all__}
    homes = sorted((one.__module__, name) for name, one in named.items() if one.__name__ == name)
    lines = [f"from {home} import {name} as {name}" for home, name in homes]
    others = [f"{name} = {one.__name__}" for name, one in named.items() if one.__name__ != name]
    return "\n".join(
        ["# Written by scripts/write_stub.py.", *lines, "", *others, "__all__: list[str]", ""]
    )


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8")
