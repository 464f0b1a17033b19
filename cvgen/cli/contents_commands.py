"""`cvgen list` and `cvgen info`: what the catalogue and a table hold."""

from typing import Any

import click

from cvgen.basics.text import columns, printable
from cvgen.catalogue import CATALOGUE
from cvgen.catalogue.entry import Entry
from cvgen.catalogue.parameters import REQUIRED
from cvgen.cli import options as shared
from cvgen.table.cells import runs_of
from cvgen.table.hdf5 import open_table


def _defaults(entry: Entry) -> dict[str, Any]:
    return {
        one.name: "required" if one.default is REQUIRED else one.default for one in entry.parameters
    }


@click.command("list")
@shared.json_option
def list_command(as_json: bool) -> None:
    """List the distributions, with their parameters and defaults."""
    if as_json:
        return shared.print_json(
            [
                {"name": one.name, "summary": one.summary, "parameters": _defaults(one)}
                for one in CATALOGUE.values()
            ]
        )
    for entry in CATALOGUE.values():
        defaults = ", ".join(f"{name}={value}" for name, value in _defaults(entry).items())
        click.echo(f"{entry.name}: {entry.summary}\n    {defaults}")


@click.command("info")
@click.argument("file", required=False)
@shared.json_option
def info_command(file: str | None, as_json: bool) -> None:
    """Verify a table file, by default the shipped one, and say what it holds."""
    table, held = open_table(file), {}
    for name in table.names:
        section = table.section(name)
        sizes = sorted({cell.values["nobs"] for cell in section.cells if "nobs" in cell.values})
        held[name] = {
            "cells": len(section.cells),
            "nobs": sizes,
            "provenance": section.provenance,
            "runs": section.runs,
        }
    if as_json:
        return shared.print_json(
            {"file": str(table.path), "format_version": table.format_version, "distributions": held}
        )
    click.echo(printable(f"{table.path}, format version {table.format_version}"))
    for run in runs_of(cell for name in table.names for cell in table.section(name).cells):
        versions = ", ".join(f"{library} {version}" for library, version in run["versions"].items())
        made = ", ".join(name for name in table.names if run in table.section(name).runs)
        click.echo(columns({**run, "versions": versions, "distributions": made}.items()) + "\n")
    rows = [(name, one["cells"], " ".join(map(str, one["nobs"]))) for name, one in held.items()]  # type: ignore[call-overload]
    click.echo(columns([("distribution", "cells", "nobs"), *rows]))
