"""What proxies and browsers rely on: HEAD, Allow, and the types of files."""

import mimetypes

import pytest
from starlette.testclient import TestClient

from app.api.application import create_app


@pytest.mark.parametrize("path", ["/", "/health", "/ready"])
def test_head_has_the_headers_of_get_and_no_body(client, path):
    head, get = client.head(path), client.get(path)

    assert (head.status_code, head.content) == (200, b"")
    assert head.headers["Content-Type"] == get.headers["Content-Type"]


@pytest.mark.parametrize(
    ("path", "allowed"),
    [
        ("/jobs", "GET, POST"),
        ("/jobs/1", "DELETE, GET"),
        ("/price", "POST"),
        ("/ready", "GET, HEAD"),
    ],
)
def test_allow_names_every_method_of_a_path(client, path, allowed):
    answer = client.put(path)
    assert (answer.status_code, answer.headers["Allow"]) == (405, allowed)


def test_a_script_has_its_type_whatever_the_system_says():
    mimetypes.add_type("text/plain", ".js")
    answer = TestClient(create_app()).get("/workbench/main.js")

    assert answer.headers["Content-Type"].startswith("text/javascript")
