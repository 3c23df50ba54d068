"""Input as people type it, and input past the limits, over HTTP and on the command line."""

import json
import resource
import socket
import subprocess
from urllib.parse import urlsplit

import pytest
from typer.testing import CliRunner

from app import limits
from app.cli import cli
from service_tests.support.edits import edited
from service_tests.support.processes import NEYMAN, environment
from service_tests.support.trades import timeless

JSON = {"Content-Type": "application/json"}
CLEAN = """{
  "valuation_date": "2025-03-04",
  "option": {"type": "asian", "right": "put", "strike": 50, "maturity": 1, "fixings": [0.5, 1]},
  "model": {"type": "black_scholes", "spot": 51, "rate": 0.05, "volatility": 0.2},
  "sampling": {"samples": 10000, "seed": 1}
}"""


@pytest.fixture(params=["http", "command"])
def send(request):
    """Gives the result or the problem for a request's bytes."""

    def over_http(data):
        response = request.getfixturevalue("client").post("/price", content=data, headers=JSON)
        if response.is_error:
            assert response.headers["content-type"] == "application/problem+json"
            assert response.json()["status"] == response.status_code
        return response.json()

    def to_command(data):
        outcome = CliRunner().invoke(cli, ["price", "--json"], input=data)
        answer = json.loads(outcome.stdout)
        assert outcome.exit_code == (0 if "price" in answer else 2)
        assert all(error["detail"] in outcome.stderr for error in answer.get("errors", []))
        return answer

    return over_http if request.param == "http" else to_command


def typed(old, new):
    assert CLEAN.count(old) == 1
    return CLEAN.replace(old, new).encode()


SAME = {
    "case and spaces": typed('"put"', '" PUT "'),
    "quoted number": typed("50", '"50"'),
    "count as a float": typed("10000", "1e4"),
    "slashed date": typed("2025-03-04", "2025/03/04"),
    "date with one reading": typed("[0.5, 1]", '[0.5, "4 Mar 2026"]'),
    "unsorted schedule": typed("[0.5, 1]", "[1, 0.5]"),
    "percent": typed("0.05", '"5%"'),
    "decimal comma": typed("0.05", '"0,05"'),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with CRLF": CLEAN.replace("\n", "\r\n").encode("utf-16"),
}


def test_other_spellings_give_the_same_result(send):
    clean = timeless(send(CLEAN.encode()))
    assert clean["price"] > 0
    for name, data in SAME.items():
        assert timeless(send(data)) == clean, name


@pytest.mark.parametrize(
    ("old", "new", "pointer", "advice"),
    [
        ("51", "NaN", "/model/spot", "finite"),
        ("0.5,", "-Infinity,", "/option/fixings/0", "finite"),
        ("10000", "1e999", "/sampling/samples", "finite"),
        pytest.param("10000", "9" * 5000, "/sampling/samples", "finite", id="long integer"),
        ('"put"', "NaN", "/option/right", "call, put"),
        ("50", "true", "/option/strike", "not true"),
        ("50", '50, "strike": 60', "/option/strike", '"strike" is given twice'),
        ('"asian"', '"asian", "type": "asian"', "/option/type", '"type" is given twice'),
        ('"sampling"', '"sampling": {}, "sampling"', "/sampling", "given twice"),
        ("volatility", "volatilty", "/model/volatilty", 'Did you mean "volatility"?'),
        ("volatility", "vol", "/model/vol", 'Did you mean "volatility"?'),
        ('"type": "asian"', '"Type": "asian"', "/option/Type", 'Did you mean "type"?'),
        ("spot", r"\ud800\u001b", r"/model/\ud800\x1b", "Unknown key"),
        ("2025-03-04", "03/04/2025", "/valuation_date", '"2025-03-04" for 4 March or'),
        ("51", '"1,250"', "/model/spot", "1250 or 1.250"),
        ("0.2", "20", "/model/volatility", "write 0.20"),
        ("0.05", "5", "/model/rate", "write 0.05"),
        ("0.05", "0,05", "", "line 4"),
        ("[0.5, 1]", "1e9", "/option/fixings", "limit of 20,000"),
        ("10000", "1e13", "/sampling/samples", "limit of 1,000,000,000,000"),
        ('"seed": 1', '"strata": 1e9', "/sampling/strata", "limit of 10,000"),
    ],
)
def test_a_slip_is_refused_where_it_stands(send, old, new, pointer, advice):
    problem = send(typed(old, new))
    (error,) = problem["errors"]
    assert (problem["status"], error["pointer"]) == (422, pointer)
    assert advice in error["detail"]


def test_a_false_correlation_matrix_shows_its_smallest_eigenvalue(send):
    matrix = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]  # (1, -1, 1) has eigenvalue -0.8.
    assets = [{"spot": 1, "volatility": 0.2}] * 3
    request = edited("rainbow", model={"assets": assets, "correlation": matrix})
    assert "smallest eigenvalue is -0.8," in send(json.dumps(request).encode())["detail"]


def with_(**changes):
    return json.dumps(edited(**changes)).encode()


TOO_MUCH = {
    "bytes": (lambda: b" " * (limits.MAX_BODY_BYTES + 1), 413, "8,388,608 bytes"),
    "values": (lambda: b"[%b{}]" % (b"{}," * 2_000_000), 413, "500,000 values"),
    "nesting": (lambda: b"[" * 200_000, 422, "32 levels"),
    "dates": (lambda: with_(option={"fixings": [1] * 20_001}), 422, "20,000"),
    "steps": (lambda: with_(sampling={"steps": list(range(2, 1003))}), 422, "1,000"),
    "allocations": (
        lambda: with_(name="asian-paper", sampling={"steps": list(range(2, 103)), "strata": 1e4}),
        422,
        "limit of 1,000,000",
    ),
}


@pytest.mark.parametrize(("make", "status", "limit"), TOO_MUCH.values(), ids=TOO_MUCH)
def test_a_limit_is_named(send, make, status, limit):
    problem = send(make())
    assert problem["status"] == status
    assert limit in problem["detail"]


def test_the_largest_garbage_is_refused_within_a_memory_cap():
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (200 * 2**20,) * 2)

    garbage = [{"option": {"type": "asian"} | dict.fromkeys(map(str, range(4800)), 0)}] * 100
    done = subprocess.run(
        [*NEYMAN, "price", "--json"],
        input=json.dumps(garbage).encode(),
        env=environment(),
        capture_output=True,
        preexec_fn=cap,
    )
    assert done.returncode == 2
    assert {len(entry["error"]["errors"]) for entry in json.loads(done.stdout)} == {20}


@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_past_the_limit_is_refused_before_it_ends(server, chunked):
    size = limits.MAX_BODY_BYTES + 1
    start = b"Content-Length: %d\r\n\r\n" % size
    if chunked:
        start = b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%b\r\n" % (size, b" " * size)
    address = urlsplit(server.url)
    with socket.create_connection((address.hostname, address.port), timeout=60) as connection:
        connection.sendall(b"POST /price HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\n")
        connection.sendall(start)
        assert connection.recv(12) == b"HTTP/1.1 413"


@pytest.mark.parametrize(
    ("headers", "named"),
    [
        ({}, "Content-Type"),
        ({"Content-Type": "application/x-www-form-urlencoded"}, "Content-Type"),
        (JSON | {"Content-Encoding": "gzip"}, "Content-Encoding"),
    ],
)
def test_a_body_that_is_not_plain_json_names_the_header(client, headers, named):
    response = client.post("/price", content=CLEAN, headers=headers)
    assert (response.status_code, response.json()["code"]) == (415, "unsupported_media_type")
    assert named in response.json()["detail"]


@pytest.mark.parametrize(
    ("path", "code"),
    [
        ("/nowhere", "not_found"),
        ("/price", "method_not_allowed"),
        ("/jobs?limit=0", "invalid_request"),
    ],
)
def test_the_frameworks_errors_are_problems_too(client, path, code):
    response = client.get(path)
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["code"] == code


def test_a_bad_item_of_a_batch_is_its_own_error(client):
    items = [typed("51", "NaN"), typed("50", '50, "strike": 50'), b"7", CLEAN.encode()]
    body = b'{"requests": [%b]}' % b",".join(items)
    *bad, good = client.post("/price/batch", content=body, headers=JSON).json()["results"]
    pointers = [entry["error"]["errors"][0]["pointer"] for entry in bad]
    assert pointers == ["/model/spot", "/option/strike", ""]
    assert good["result"]["price"] > 0


def test_a_batch_past_its_limit_is_refused_whole(client):
    response = client.post("/price/batch", json={"requests": [{}] * (limits.MAX_BATCH + 1)})
    assert response.status_code == 422
    assert "limit of 1,000" in response.json()["detail"]
