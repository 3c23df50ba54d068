"""Neyman itself as a peer: whichever version is in the working directory."""

import json
import time

from app.books.direct import price_book
from app.runs.direct import price, warm_up
from app.schemas.book import Book
from app.schemas.request import PriceRequest
from benchmarks.peers import Request, Trial, answer


def trial(request: Request, setting: str, seed: int) -> Trial:
    """From the request's JSON to the result's. Its `setting` is the result's Greeks, if any."""
    text = json.dumps(request | {"sampling": request.get("sampling", {}) | {"seed": seed}}).encode()
    start = time.perf_counter()
    if "trades" in request:
        (book := price_book(Book.read(text))).model_dump_json()
        assert book.total.complete
        return Trial("", book.total.value, book.total.standard_error, time.perf_counter() - start)
    found = (result := price(PriceRequest.model_validate(json.loads(text)))).model_dump_json()
    seconds, error = time.perf_counter() - start, result.diagnostics.realized_standard_error
    if {"abs_tolerance", "rel_tolerance"} & request.get("sampling", {}).keys():
        assert result.stop_reason == "tolerance"
    return Trial(json.dumps(json.loads(found)["greeks"]), result.price, error, seconds)


if __name__ == "__main__":
    warm_up(every_model=True)
    answer(trial)
