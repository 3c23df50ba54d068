"""Pricing on a server, following the job if the run becomes one."""

import time
from threading import Event
from typing import Any, NoReturn, TypeVar
from urllib.parse import quote

import httpx
import typer
from pydantic import BaseModel, ValidationError

from app.cli.pricer import Answer, NotStartedError, OnProgress
from app.errors import NeymanError, UnavailableError
from app.schemas.book import Book
from app.schemas.book.result import BookResult
from app.schemas.calibration import CalibrationRequest, CalibrationResult
from app.schemas.job import AnyJob, BookJob, Job
from app.schemas.problem import Problem
from app.schemas.request import PriceRequest
from app.schemas.result import PriceResult

M = TypeVar("M", bound=BaseModel)
J = TypeVar("J", Job, BookJob)

_TIMEOUT = httpx.Timeout(300, connect=10)
_POLL_SECONDS = 0.25
_RETRY_SECONDS = 1
_PATIENCE_SECONDS = 60  # For a full server to free up, or one with our job to come back.


class JobFailedError(NeymanError):
    code = "job_failed"


class RemotePricer:
    def __init__(self, url: str, api_key: str | None) -> None:
        self._client = httpx.Client(
            base_url=_address(url), headers=_credentials(api_key), timeout=_TIMEOUT
        )

    def close(self) -> None:
        self._client.close()

    def price(self, request: PriceRequest, stop: Event, on_progress: OnProgress) -> Answer:
        response = self._post("/price", request.model_dump_json(exclude_none=True), stop)
        if response.status_code != 202:
            return _read(PriceResult, response) if response.is_success else _read(Problem, response)
        job = self._follow(_read(Job, response), stop, on_progress)
        return job if isinstance(job, Problem) else job.result or _no_result(job, stop)

    def price_book(self, book: Book, stop: Event, on_progress: OnProgress) -> BookResult | Problem:
        response = self._post("/price/book", book.text(), stop)
        if response.status_code != 202:
            return _read(BookResult, response) if response.is_success else _read(Problem, response)
        job = self._follow(_read(BookJob, response), stop, on_progress)
        return job if isinstance(job, Problem) else job.result or _no_result(job, stop)

    def calibrate(self, request: CalibrationRequest, stop: Event) -> CalibrationResult | Problem:
        response = self._post("/calibrate", request.model_dump_json(exclude_unset=True), stop)
        return (
            _read(CalibrationResult, response) if response.is_success else _read(Problem, response)
        )

    def _post(self, path: str, body: str, stop: Event) -> httpx.Response:
        headers = {"Content-Type": "application/json"}
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            response = self._send("POST", path, content=body, headers=headers)
            is_full = response.status_code == 429
            if not is_full or time.monotonic() > deadline or stop.wait(_RETRY_SECONDS):
                return response

    def _follow(self, job: J, stop: Event, on_progress: OnProgress) -> J | Problem:
        path, last_heard = f"/jobs/{quote(job.id, safe='')}", time.monotonic()
        while not job.finished:
            on_progress(job.progress)
            cancel = stop.wait(_POLL_SECONDS)
            try:
                response = self._send(*(("POST", f"{path}/cancel") if cancel else ("GET", path)))
                if response.is_server_error:
                    raise UnavailableError(f"The server answers {response.status_code}.")
            except UnavailableError as error:  # A job outlives a restart of its server.
                if cancel or time.monotonic() - last_heard > _PATIENCE_SECONDS:
                    raise UnavailableError(f"{error} The job is kept at {path}.") from None
                continue
            if not response.is_success:
                return _read(Problem, response)
            job, last_heard = _read(type(job), response), time.monotonic()
        return job

    def _send(self, method: str, path: str, **content: Any) -> httpx.Response:
        try:
            return self._client.request(method, path, **content)
        except httpx.RequestError as error:
            host = self._client.base_url.netloc.decode()
            raise UnavailableError(f"No answer from {host}: {error}.") from None


def _no_result(job: AnyJob, stop: Event) -> NoReturn:
    if stop.is_set():
        raise NotStartedError(f"Interrupted before job {job.id} had drawn anything.")
    reason = f"failed: {job.error.detail}" if job.error else "was cancelled before it began."
    raise JobFailedError(f"Job {job.id} {reason}")


def _read(model: type[M], response: httpx.Response) -> M:
    try:
        return model.model_validate_json(response.content)
    except ValidationError:
        raise NeymanError(
            f"The answer, {response.status_code} {response.reason_phrase}, is not from Neyman. "
            "Check --url."
        ) from None


def _address(url: str) -> httpx.URL:
    advice = typer.BadParameter("Write it like http://127.0.0.1:8000.", param_hint="--url")
    try:
        address = httpx.URL(url.strip())
    except httpx.InvalidURL:
        raise advice from None
    if address.scheme not in ("http", "https") or not address.host:
        raise advice
    return address.copy_with(path=address.path.removesuffix("/price"))


def _credentials(api_key: str | None) -> dict[str, str]:
    key = (api_key or "").strip()
    if not (key.isascii() and key.isprintable()):
        raise typer.BadParameter("A key is printable ASCII.", param_hint="--api-key")
    return {"X-API-Key": key} if key else {}
