"""`cvgen list` and `cvgen info`: what the catalogue and a table hold."""

from collections.abc import Iterator, Sequence
from typing import Any

import click

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.parameters import REQUIRED
from cvgen.cli import definitions
from cvgen.cli import options as shared
from cvgen.common.text import columns, printable
from cvgen.distributions import CATALOGUE
from cvgen.table.cells import joint_provenance
from cvgen.table.hdf5 import TableFile, open_table


def _defaults(entry: Entry) -> dict[str, object]:
    return {
        parameter.name: "required" if parameter.default is REQUIRED else parameter.default
        for parameter in entry.parameters
    }


@click.command("list", cls=shared.Command)
@definitions.option
@shared.json_option
def list_command(as_json: bool) -> None:
    """List the distributions, with their parameters and defaults."""
    entries = [*CATALOGUE.values(), *shared.defined()]
    if as_json:
        shared.print_json(
            [
                {"name": entry.name, "summary": entry.summary, "parameters": _defaults(entry)}
                for entry in entries
            ]
        )
        return
    for entry in entries:
        defaults = ", ".join(f"{name}={value}" for name, value in _defaults(entry).items())
        click.echo(f"{entry.name}: {entry.summary}\n    {defaults}")


def _summary(names: Sequence[str], runs: Sequence[dict[str, Any]]) -> dict[str, object]:
    """Return the provenance of the runs that one command made, for these distributions."""
    counts = sorted({run["replications"] for run in runs})
    samplers = dict.fromkeys(run.get("sampler", "independent") for run in runs)
    libraries = {library: version for run in runs for library, version in run["versions"].items()}
    versions = [f"{library} {version}" for library, version in libraries.items()]
    return {
        **joint_provenance(runs),
        "sampler": "; ".join(samplers),
        "replications": f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else counts[0],
        "versions": ", ".join(versions),
        "distributions": ", ".join(dict.fromkeys(names)),
    }


def _summaries(table: TableFile) -> Iterator[dict[str, object]]:
    """Yield the provenance of each command that wrote to a table."""
    by_command: dict[str, list[tuple[str, dict[str, Any]]]] = {}
    for name in table.names:
        for run in table.section(name).runs:
            # The runs of one command differ in their sampler, their replications and their back
            # end, with which come the versions of CUDA's libraries.
            varying = dict.fromkeys(["sampler", "replications", "backend"])
            versions = [pair for pair in run["versions"].items() if "cuda" not in pair[0]]
            command = str({**run, **varying, "versions": versions})
            by_command.setdefault(command, []).append((name, run))
    for named_runs in by_command.values():
        names, runs = zip(*named_runs, strict=True)
        yield _summary(names, runs)


def _contents(table: TableFile, name: str) -> dict[str, Any]:
    """Return what a table holds of one distribution."""
    section = table.section(name)
    sizes = {cell.values["nobs"] for cell in section.cells if "nobs" in cell.values}
    return {
        "cells": len(section.cells),
        "nobs": sorted(sizes),
        "provenance": section.provenance,
        "runs": section.runs,
    }


@click.command("info")
@click.argument("file", required=False)
@shared.json_option
def info_command(file: str | None, as_json: bool) -> None:
    """Verify a table file, by default the shipped one, and say what it holds."""
    table = open_table(file)
    distributions = {name: _contents(table, name) for name in table.names}
    if as_json:
        shared.print_json(
            {
                "file": str(table.path),
                "format_version": table.format_version,
                "distributions": distributions,
            }
        )
        return
    click.echo(printable(f"{table.path}, format version {table.format_version}"))
    for summary in _summaries(table):
        click.echo(columns(summary.items()) + "\n")
    rows = [("distribution", "cells", "nobs")]
    for name, contents in distributions.items():
        rows.append((name, contents["cells"], " ".join(map(str, contents["nobs"]))))
    click.echo(columns(rows))
