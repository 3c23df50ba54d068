"""Which release runs which job.

Each release listens to queues of its own alone, so it is never handed work that it cannot read.
A worker moves to its queues the waiting jobs of other releases that it is fit to run.
"""

import hashlib
import math
import re
from importlib.metadata import version
from pathlib import Path

from dbos import DBOSClient
from pydantic import ValidationError

from app.core.stopping import StoppedError, stoppable
from app.jobs import records
from app.jobs.book_records import BookSubmission
from app.runs.beginning import rough_seconds
from app.runs.run import ALGORITHM_VERSION
from app.runs.setting_up import after
from app.schemas.request import PriceRequest

_SHORT_SECONDS = 10.0
_CHECK_SECONDS = 3.0


def readers_digest() -> str:
    """A digest of all that reads requests. Two builds that share it read each one alike."""
    app = Path(__file__).parent.parent
    readers = "schemas/**/*.py", "schemas/**/*.toml", "trades/**/*.py", "core/scripts/*.py"
    sources = sorted(file for pattern in readers for file in app.glob(pattern))
    parts = [*map(Path.read_bytes, sources), version("holidays").encode()]
    return hashlib.sha256(b"".join(parts)).hexdigest()[:8]


_RELEASE = f":{ALGORITHM_VERSION}:{readers_digest()}"
# Short jobs have slots of their own, which no number of long ones can fill.
SHORT = f"short-runs{_RELEASE}"
LONG = f"long-runs{_RELEASE}"
BOOKS = f"books{_RELEASE}"
OF_JOBS = (SHORT, LONG, BOOKS)
BATCHES = f"batches{_RELEASE}"
# No release listens to this one. A job that its worker could not read waits here.
UNREAD = "unread"

# Every release must name its queues of jobs so. Release 1.0.0 has no suffix.
_JOB_QUEUE = re.compile(rf"(?P<kind>short-runs|long-runs|books|{UNREAD})(:(?P<algorithm>\d+):\w+)?")


def for_request(request: PriceRequest) -> str:
    """Raises for a request that cannot be priced, unless its fits are too slow to find that out."""
    try:
        with stoppable(after(_CHECK_SECONDS)):
            seconds = rough_seconds(request)
    except StoppedError:
        seconds = math.inf
    return (
        SHORT if min(seconds, request.sampling.max_seconds or seconds) <= _SHORT_SECONDS else LONG
    )


def in_place_of(queue: str) -> str | None:
    """Our queue for the jobs on another release's, or None if its algorithm is a later one."""
    named = _JOB_QUEUE.fullmatch(queue)
    if named is None or int(named["algorithm"] or 0) > ALGORITHM_VERSION:
        return None
    return {"short-runs": SHORT, "books": BOOKS}.get(named["kind"], LONG)


def needs_later_release(client: DBOSClient, job_id: str) -> bool:
    """Whether a job's request or plan is beyond this release.

    A record that is not even JSON is beyond them all, and so its job is left to fail here.
    """
    try:
        (job,) = client.list_workflows(workflow_ids=[job_id], load_output=False)
        is_book = job.name == records.BOOK_WORKFLOW
        if is_book and BookSubmission.of(job).is_from_later_release:
            return True
        if not is_book:
            records.Submission.of(job)
        event = records.CHECKPOINT_EVENT if is_book else records.PLAN_EVENT
        plan = client.get_event(job_id, event, timeout_seconds=0)
        return plan is not None and bool(plan["algorithm"] > ALGORITHM_VERSION)
    except ValidationError:
        return True
    except records.UNREADABLE:
        return False
