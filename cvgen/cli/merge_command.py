"""`cvgen merge`: several tables as one."""

import click

import cvgen


@click.command("merge")
@click.argument("tables", nargs=-1, required=True, metavar="FILE...")
@click.option("--out", metavar="FILE", required=True, help="The table file to write.")
@click.option("--overwrite", is_flag=True, help="Replace a table that is there.")
def merge_command(tables: tuple[str, ...], out: str, overwrite: bool) -> None:
    """Join table files in one. Each cell keeps its provenance, and none may come twice."""
    cvgen.merge(tables, out, overwrite=overwrite)
