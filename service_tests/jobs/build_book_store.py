"""Write the stored books, and a job of a smile model, that later releases must open.

Run it as `python -m service_tests.jobs.build_book_store`. Like the first store, this one is never
built again once it is released.
"""

import tempfile
from pathlib import Path

from service_tests.books.books import book, lookback
from service_tests.jobs.driving import finished, past, result_of, sql, submit
from service_tests.support.measured import HESTON, phoenix
from service_tests.support.processes import serve

STORE = Path(__file__).with_name("store-v1-books.sqlite")
# By idempotency key, oldest first.
REQUESTS = {
    "note": phoenix(HESTON) | {"sampling": {"samples": 10_000, "seed": 1}},
    "succeeded": book(lookback("a", 5), {"id": "bad"}, greeks=["delta"], samples=4096),
    "half-run": book(*(lookback(k, 1 + k, dates=50) for k in range(16)), samples=1_000_000),
    "queued": book(lookback("b", -2), samples=4096),
}


def submit_book(client, key):
    headers = {"Prefer": "respond-async", "Idempotency-Key": key}
    return client.post("/price/book", json=REQUESTS[key], headers=headers).headers["Location"]


def main():
    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        with serve(directory, threads=1) as server:
            client = server.wait_ready().client
            result_of(client, submit(client, REQUESTS["note"], "note"))
            finished(client, submit_book(client, "succeeded"))
            past(client, submit_book(client, "half-run"), 0)
            server.kill()
        with serve(directory, embedded_worker=False) as server:
            submit_book(server.wait_ready().client, "queued")
        STORE.unlink(missing_ok=True)
        sql(directory, "VACUUM INTO ?", str(STORE))


if __name__ == "__main__":
    main()
