"""The work of a direct run, from a request to its JSON. All of it blocks."""

import logging
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context

from app.api import metrics
from app.core.stopping import ShouldStop, StoppedError, stoppable
from app.errors import BusyError, InvalidRequestError, NeymanError
from app.runs.beginning import first_run
from app.runs.direct import finish
from app.runs.run import Run
from app.runs.setting_up import CANCEL_GRACE, Lasting, after, set_up
from app.runtime import Runtime
from app.schemas.batch import BatchItem, Priced, Refused
from app.schemas.problem import Problem
from app.schemas.request import PriceRequest
from app.schemas.result import PriceResult

MAX_BATCH_ANSWER_BYTES = 256 * 2**20

logger = logging.getLogger(__name__)


class TooLongError(InvalidRequestError):
    """The run should be a job. Only a batch shows this: `POST /price` makes the job itself."""

    code = "too_long_for_batch"

    def __init__(self, time: str, limit: float) -> None:
        super().__init__(
            "/sampling",
            f"This run would take {time}, and the limit for a direct answer is {limit:g} s. "
            "Ask for less, or send it to /jobs.",
        )


class BatchLimitError(BusyError):
    code = "batch_limit"


def price_directly(
    runtime: Runtime,
    request: PriceRequest,
    should_stop: ShouldStop,
    limit: float | None = None,
    setting_up_limit: float | None = None,
) -> PriceResult:
    """Raises TooLongError as soon as it seems that the run will take over `limit` seconds."""
    runtime.wait_until_warm()
    limit = runtime.settings.sync_seconds if limit is None else limit

    def plan() -> Run:
        run = first_run(request)
        if (seconds := run.estimated_seconds(runtime.threads.count)) > limit:
            raise TooLongError(f"about {seconds:.3g} s", limit)
        return run

    is_too_long = Lasting(after(setting_up_limit or limit), CANCEL_GRACE)
    try:
        with stoppable(is_too_long):
            run = set_up(plan, request, should_stop, after(request.sampling.max_seconds))
    except StoppedError as error:
        if error.reason is is_too_long:
            raise TooLongError("too long to set up", limit) from None
        raise
    return finish(run, runtime.threads, should_stop=should_stop)


def price_batch(runtime: Runtime, items: list[BatchItem], should_stop: ShouldStop) -> bytes:
    """The JSON of a `BatchResult`, joined from entries that are serialised as they end."""
    runtime.wait_until_warm()
    allowance = BatchAllowance(runtime.settings.batch_seconds)

    def answer(item: BatchItem) -> bytes:
        if should_stop():
            return b""  # No one will read the answer.
        entry = _entry(runtime, allowance.refusal() or item, should_stop)
        return allowance.spend(entry.model_dump_json().encode())

    # One small trade cannot keep every thread busy, so trades run side by side.
    with ThreadPoolExecutor(runtime.threads.count, "batch") as pool:
        answers = [pool.submit(copy_context().run, answer, item) for item in items]
    return b'{"results":[%b]}' % b",".join(each.result() for each in answers)


def _entry(
    runtime: Runtime, item: PriceRequest | NeymanError, should_stop: ShouldStop
) -> Priced | Refused:
    if isinstance(item, NeymanError):
        return Refused(error=Problem.of(item))
    try:
        # No job can take over from a batch, so it is more patient.
        seconds = max(runtime.settings.batch_seconds, runtime.settings.sync_seconds)
        result = price_directly(runtime, item, should_stop, setting_up_limit=seconds)
        metrics.DIRECT_SAMPLES.inc(result.samples)
        return Priced(result=result)
    except StoppedError:
        raise
    except Exception as error:
        if not isinstance(error, NeymanError):
            logger.exception("A request of a batch failed")
        return Refused(error=Problem.of(error))


class BatchAllowance:
    """The time and memory that one batch may take."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._deadline = time.monotonic() + seconds
        self._bytes = 0
        self._lock = threading.Lock()

    def spend(self, answer: bytes) -> bytes:
        with self._lock:
            self._bytes += len(answer)
        return answer

    def refusal(self) -> BatchLimitError | None:
        if time.monotonic() > self._deadline:
            limit = f"{self._seconds:g} s"
        elif self._bytes > MAX_BATCH_ANSWER_BYTES:
            limit = f"{MAX_BATCH_ANSWER_BYTES // 2**20} MiB of results"
        else:
            return None
        return BatchLimitError(
            f"The batch reached its limit of {limit} before this request began. "
            "Send it again in another batch."
        )
