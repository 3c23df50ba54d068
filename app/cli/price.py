"""`neyman price`: its arguments. The work is imported only when the command runs."""

from typing import Annotated

import typer


def price(
    file: Annotated[
        typer.FileBinaryRead,
        typer.Argument(
            metavar="FILE",
            help='JSON: a request, a list of them, or {"requests": [...]}. - is standard input.',
        ),
    ] = "-",  # type: ignore[assignment]  # Typer opens it.
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the whole answer as JSON, not a summary.")
    ] = False,
    url: Annotated[
        str | None, typer.Option(help="Price on this server, as in http://127.0.0.1:8000.")
    ] = None,
    api_key: Annotated[
        str | None, typer.Option(envvar="NEYMAN_API_KEY", help="That server's API key.")
    ] = None,
    threads: Annotated[
        int | None,
        typer.Option(
            envvar="NEYMAN_THREADS",
            min=1,
            max=1024,
            help="Threads that sample without a server; by default, one for each CPU.",
        ),
    ] = None,
) -> None:
    """Price the requests in a file, here or on a server.

    Exits with 0 if all were priced, 2 for bad input, 1 for a failure, 130 after Ctrl-C.
    """
    if file.isatty():
        raise typer.BadParameter("Name a file, or pipe a request in.", param_hint="FILE")

    from app.cli.pricing import Pricer, price_file

    pricer: Pricer
    if url is None:
        from app.cli.local import LocalPricer

        pricer = LocalPricer(threads)
    else:
        from app.cli.remote import RemotePricer

        pricer = RemotePricer(url, api_key)
    try:
        raise typer.Exit(price_file(file, pricer, as_json=as_json))
    finally:
        pricer.close()
