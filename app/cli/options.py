"""The options that the commands share."""

from typing import Annotated, Any

import typer

AsJson = Annotated[
    bool, typer.Option("--json", help="Print the whole answer as JSON, not a summary.")
]
Url = Annotated[str | None, typer.Option(help="Price on this server, as in http://127.0.0.1:8000.")]
ApiKey = Annotated[str | None, typer.Option(envvar="NEYMAN_API_KEY", help="That server's API key.")]
ThreadCount = Annotated[
    int | None,
    typer.Option(
        envvar="NEYMAN_THREADS",
        min=1,
        max=1024,
        help="Threads that sample without a server; by default, one for each CPU.",
    ),
]


def text(metavar: str, help: str) -> Any:
    """Values stay text here, so that they are spelled, and refused, as in a request."""
    return typer.Option(metavar=metavar, help=help, show_default=False)
