"""Requests for tests that care how long a run takes, and not what it prices."""

import json
import socket
from urllib.parse import urlsplit

from app.schemas.examples import example

ENDLESS = 10**11  # Paths: hours of work.


def asian(**sampling):
    """The paper's Asian call; by default a seeded run of a few milliseconds."""
    return example("asian") | {"sampling": {"samples": 20_000, "seed": 1} | sampling}


def timeless(result):
    """A result without its one field that differs from run to run."""
    return result | {"diagnostics": result["diagnostics"] | {"elapsed_seconds": None}}


def post_without_waiting(server, path, body):
    """Send a request and return its socket. Closing that hangs up."""
    address, content = urlsplit(server.url), json.dumps(body)
    connection = socket.create_connection((address.hostname, address.port), timeout=60)
    connection.sendall(
        f"POST {path} HTTP/1.1\r\nHost: {address.netloc}\r\nContent-Type: application/json\r\n"
        f"Content-Length: {len(content)}\r\n\r\n{content}".encode()
    )
    return connection
