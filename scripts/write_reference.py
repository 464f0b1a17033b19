"""Write docs/reference.md, and the type stub of `cvgen.series`, from the public names.

Usage: scripts/python scripts/write_reference.py
"""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import cvgen

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
STUB = PAGE.parents[1] / "cvgen" / "series" / "__init__.pyi"
_HEAD = """# Reference

The public names, as `scripts/write_reference.py` finds them in their docstrings. `help` also shows
each function's result, references and an example.
"""


def _call(name: str, function: Any) -> str:
    taken = inspect.signature(function).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in taken if one.name != "self"]
    return f"`{name}{inspect.Signature(bare)}`"


def _described(value: Any) -> str:
    """Return a docstring with no examples, and with its parameters or attributes as a list."""
    text = re.sub(
        r"\n+(?:Returns|Examples)\n-+\n.*", "", inspect.cleandoc(value.__doc__), flags=re.S
    )
    words, *listed = re.split(r"\n+(?:Parameters|Attributes)\n-+\n", text)
    items = re.findall(r"^(\S.*)\n((?: .*\n?)+)", "\n".join(listed), re.M)
    lines = [f"- `{names}`: {' '.join(meaning.split())}" for names, meaning in items]
    return "\n\n".join(filter(None, [words, "\n".join(lines)]))


def _members(kind: type) -> Iterator[str]:
    for name, member in vars(kind).items():
        if name[0] != "_" and (inspect.isfunction(member) or isinstance(member, property)):
            shown = _call(name, member) if callable(member) else f"`{name}`"
            yield f"- {shown}: {inspect.cleandoc(member.__doc__ or '').splitlines()[0]}"


def _section(module: ModuleType) -> Iterator[str]:
    yield f"## `{module.__name__}`"
    named = {name: getattr(module, name) for name in sorted(module.__all__)}
    for name, value in named.items():
        if inspect.isfunction(value):
            yield from (f"### {name}", _call(name, value), _described(value))
    errors = []
    for name, kind in ((name, one) for name, one in named.items() if isinstance(one, type)):
        if issubclass(kind, Exception):
            errors.append(f"- `{name}`: {kind.__doc__}")
        else:
            yield from filter(None, [f"### {name}", _described(kind), "\n".join(_members(kind))])
    yield from ["### Errors and warnings", "\n".join(errors)] if errors else []


def page() -> str:
    """Return the page."""
    return "\n".join([_HEAD, "\n\n".join([*_section(cvgen), *_section(cvgen.series)]), ""])


def stub() -> str:
    """Return the imports that show editors and type checkers what the registry puts in `series`."""
    homes = sorted((getattr(cvgen.series, name).__module__, name) for name in cvgen.series.__all__)
    lines = [f"from {home} import {name} as {name}" for home, name in homes]
    head = "# Written by scripts/write_reference.py."
    return "\n".join([head, *lines, "", "__all__: list[str]", ""])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
    STUB.write_text(stub(), encoding="utf-8")
