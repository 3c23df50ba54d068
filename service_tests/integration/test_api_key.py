"""A server with NEYMAN_API_KEY."""

import pytest

from service_tests.support import forks
from service_tests.support.trades import asian

KEY = "the-key-of-this-test"
PROBES = ["/health", "/ready", "/metrics"]


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    directory = tmp_path_factory.mktemp("guarded")
    with forks.serve(directory, api_key=f"{KEY}\n", log_level="DEBUG") as server:
        yield server.wait_ready()


def test_every_route_but_the_probes_needs_the_key_and_says_so_in_the_schema(guarded):
    paths = guarded.client.get("/openapi.json").json()["paths"]
    assert {"/price", "/price/batch", "/jobs"} < paths.keys()

    for path in paths.keys() - {*PROBES, "/templates"}:
        for method, operation in paths[path].items():
            response = guarded.client.request(method, path)

            assert (response.status_code, response.json()["code"]) == (401, "unauthorized")
            assert response.headers["WWW-Authenticate"] == "Bearer"
            assert operation["security"] == [{"ApiKey": []}, {"Bearer": []}]


@pytest.mark.parametrize("path", [*PROBES, "/", "/docs", "/openapi.json", "/templates"])
def test_probes_and_pages_are_open(guarded, path):
    assert guarded.client.get(path).status_code == 200


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"X-API-Key": KEY}, 200),
        ({"Authorization": f"Bearer {KEY}"}, 200),
        ({"Authorization": f"bearer {KEY}"}, 200),
        ({"Authorization": "Bearer a-proxy's-own-token", "X-API-Key": KEY}, 200),
        ({"X-API-Key": KEY[:-1]}, 401),
        ({"X-API-Key": KEY.upper()}, 401),
        ({"X-API-Key": "clé".encode()}, 401),
        ({"X-API-Key": ""}, 401),
        ({"Authorization": f"Basic {KEY}"}, 401),
    ],
)
def test_only_the_right_key_prices(guarded, headers, status):
    assert guarded.client.post("/price", json=asian(), headers=headers).status_code == status


def test_the_key_is_never_logged(guarded):
    headers = {"X-API-Key": KEY, "Authorization": f"Bearer {KEY}", "X-Request-ID": "with-the-key"}
    guarded.client.post("/price", json=asian(), params={"api_key": KEY}, headers=headers)

    guarded.wait_for_log("with-the-key")
    assert KEY not in guarded.log()


def test_a_server_without_a_key_ignores_one(client):
    assert client.post("/price", json=asian(), headers={"X-API-Key": KEY}).status_code == 200
