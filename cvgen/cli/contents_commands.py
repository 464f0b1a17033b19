"""`cvgen list` and `cvgen info`: what the catalogue and a table hold."""

from collections.abc import Iterator
from typing import Any

import click

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.parameters import REQUIRED
from cvgen.cli import definitions
from cvgen.cli import options as shared
from cvgen.common.text import columns, printable
from cvgen.distributions import CATALOGUE
from cvgen.table.hdf5 import TableFile, open_table


def _defaults(entry: Entry) -> dict[str, Any]:
    return {
        one.name: "required" if one.default is REQUIRED else one.default for one in entry.parameters
    }


@click.command("list", cls=shared.Command)
@definitions.option
@shared.json_option
def list_command(as_json: bool) -> None:
    """List the distributions, with their parameters and defaults."""
    entries = [*CATALOGUE.values(), *shared.defined()]
    if as_json:
        rows = [(one.name, one.summary, _defaults(one)) for one in entries]
        keys = "name", "summary", "parameters"
        return shared.print_json([dict(zip(keys, row, strict=True)) for row in rows])
    for entry in entries:
        defaults = ", ".join(f"{name}={value}" for name, value in _defaults(entry).items())
        click.echo(f"{entry.name}: {entry.summary}\n    {defaults}")


def _summaries(table: TableFile) -> Iterator[dict[str, Any]]:
    """Yield the provenance of each command, whose cells may differ in sampler and replications."""
    commands: dict[str, list[tuple[str, dict[str, Any]]]] = {}
    for name in table.names:
        for run in table.section(name).runs:
            commands.setdefault(str({**run, "sampler": 0, "replications": 0}), []).append(
                (name, run)
            )
    for made in commands.values():
        names, runs = zip(*made, strict=True)
        counts = sorted({run["replications"] for run in runs})
        yield {
            **runs[0],
            "sampler": "; ".join(dict.fromkeys(run.get("sampler", "independent") for run in runs)),
            "replications": f"{counts[0]} to {counts[-1]}" if counts[1:] else counts[0],
            "versions": ", ".join(" ".join(pair) for pair in runs[0]["versions"].items()),
            "distributions": ", ".join(dict.fromkeys(names)),
        }


@click.command("info")
@click.argument("file", required=False)
@shared.json_option
def info_command(file: str | None, as_json: bool) -> None:
    """Verify a table file, by default the shipped one, and say what it holds."""
    table, held = open_table(file), {}
    for name in table.names:
        section = table.section(name)
        sizes = sorted({cell.values["nobs"] for cell in section.cells if "nobs" in cell.values})
        about = {"provenance": section.provenance, "runs": section.runs}
        held[name] = {"cells": len(section.cells), "nobs": sizes, **about}
    if as_json:
        return shared.print_json(
            {"file": str(table.path), "format_version": table.format_version, "distributions": held}
        )
    click.echo(printable(f"{table.path}, format version {table.format_version}"))
    for lines in _summaries(table):
        click.echo(columns(lines.items()) + "\n")
    rows = [(name, one["cells"], " ".join(map(str, one["nobs"]))) for name, one in held.items()]  # type: ignore[call-overload]
    click.echo(columns([("distribution", "cells", "nobs"), *rows]))
