"""The `neyman` command. Each subcommand imports what it needs when it runs, to start fast."""

import io
import os
import sys
from typing import Annotated

import typer

from app.cli.book import book
from app.cli.calibrate import calibrate
from app.cli.price import price
from app.cli.serve import serve, worker

cli = typer.Typer(
    name="neyman",
    help="Price options by Monte Carlo with adaptive stratified sampling.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
cli.command()(serve)
cli.command()(worker)
cli.command()(price)
cli.command()(book)
cli.command()(calibrate)


def _show_version(wanted: bool) -> None:
    if wanted:
        from app.version import VERSION

        typer.echo(f"neyman {VERSION}")
        raise typer.Exit


@cli.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version."),
    ] = False,
) -> None:
    """Holds the options that come before a subcommand."""


def main() -> None:
    # The matrices here are small, and idle BLAS threads spin on the cores that the kernels need.
    # The libraries read these variables once, when NumPy is imported.
    for library in ("OPENBLAS", "MKL", "OMP"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # A trade's id may be beyond its encoding.
        sys.stdout.reconfigure(errors="backslashreplace")
    cli()
