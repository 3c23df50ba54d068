"""`neyman price`: its arguments. The work is imported only when the command runs."""

from contextlib import closing
from typing import Annotated

import typer

from app.cli.options import ApiKey, AsJson, ThreadCount, Url, text


def price(
    file: Annotated[
        typer.FileBinaryRead,
        typer.Argument(
            metavar="FILE",
            help='JSON: a request, a list of them, or {"requests": [...]}. - is standard input.',
        ),
    ] = "-",  # type: ignore[assignment]  # Typer opens it.
    model: Annotated[
        typer.FileBinaryRead | None,
        text("FILE", "JSON with the model for every request, as `neyman calibrate` writes it."),
    ] = None,
    as_json: AsJson = False,
    url: Url = None,
    api_key: ApiKey = None,
    threads: ThreadCount = None,
) -> None:
    """Price the requests in a file, here or on a server.

    Exits with 0 if all were priced, 2 for bad input, 1 for a failure, 130 after Ctrl-C.
    """
    if file.isatty():
        raise typer.BadParameter("Name a file, or pipe a request in.", param_hint="FILE")

    from app.cli.pricing import open_pricer, price_file

    with closing(open_pricer(url, api_key, threads)) as pricer:
        raise typer.Exit(price_file(file, model, pricer, as_json=as_json))
