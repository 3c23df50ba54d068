"""`neyman serve` and `neyman worker`."""

from threading import Event
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from app.settings import Settings


def serve(
    host: Annotated[
        str, typer.Option(help="The address to listen on; 0.0.0.0 opens it to other machines.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port to listen on; 0 takes a free one.")
    ] = 8000,
) -> None:
    """Run the REST service. Its settings are NEYMAN_* environment variables."""
    from app.cli.daemon import run_daemon

    def main(settings: "Settings", stopping: Event) -> None:
        from app.api.server import run_server

        run_server(settings, stopping, host, port)

    run_daemon(main)


def worker() -> None:
    """Run jobs from the store that NEYMAN_DATABASE_URL names."""
    from app.cli.daemon import run_daemon

    def main(settings: "Settings", stopping: Event) -> None:
        from app.runtime import Runtime

        with Runtime(settings, stopping, runs_jobs=True):
            stopping.wait()

    run_daemon(main)
