"""The schema, and Swagger UI's page."""

import json
import re

from service_tests.support.processes import ROOT


def test_the_committed_schema_is_the_served_one(client):
    committed = json.loads((ROOT / "openapi/openapi.json").read_bytes())

    assert committed == client.get("/openapi.json").json(), "Run `make openapi`."


def test_every_example_in_the_schema_runs(client):
    paths = client.get("/openapi.json").json()["paths"]
    for path in ("/price", "/price/batch"):
        examples = paths[path]["post"]["requestBody"]["content"]["application/json"]["examples"]
        assert examples
        for name, example in examples.items():
            response = client.post(path, json=example["value"])

            assert response.status_code == (202 if name == "long-run" else 200), name
            if response.status_code == 202:
                client.post(f"{response.headers['Location']}/cancel")
            assert all("result" in entry for entry in response.json().get("results", []))


def test_a_request_has_no_default_keyword_for_typescript_to_demand(client):
    models = client.get("/openapi.json").json()["components"]["schemas"]
    requests = [model for model in models.values() if model.get("additionalProperties") is False]
    confidence = models["Sampling"]["properties"]["confidence"]

    assert models["PriceRequest"] in requests
    assert not any("default" in field for each in requests for field in each["properties"].values())
    assert confidence["x-default"] == 0.95
    assert confidence["description"].endswith("By default, `0.95`.")


def test_swagger_ui_loads_all_that_it_needs_from_the_server(client):
    addresses = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)

    assert any(address.endswith(".js") for address in addresses)
    for address in addresses:
        assert re.match("/[a-z]", address)
        assert client.get(address).status_code == 200
