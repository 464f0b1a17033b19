"""Write the type stub of `cvgen.series`, whose names come from the registry at run time.

Usage: scripts/python scripts/write_stub.py
"""

from pathlib import Path

from cvgen import series

STUB = Path(series.__file__).with_suffix(".pyi")


def stub() -> str:
    """Return the imports that show editors and type checkers what `series` holds."""
    homes = []
    aliases = []
    for name in series.__all__:
        exported = getattr(series, name)
        if exported.__name__ == name:
            homes.append((exported.__module__, name))
        else:
            aliases.append(f"{name} = {exported.__name__}")
    # In a stub, only "import x as x" makes a name public.
    imports = [f"from {home} import {name} as {name}" for home, name in sorted(homes)]
    header = "# Written by scripts/write_stub.py."
    return "\n".join([header, *imports, "", *aliases, "__all__: list[str]", ""])


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8")
