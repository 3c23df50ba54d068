"""DBOS, set up as every part of the job engine needs it."""

import logging
from functools import cache
from typing import NoReturn

from dbos import DBOSClient, DBOSPortableJSONSerializer
from dbos import error as dbos_errors
from dbos._serialization import DefaultSerializer
from sqlalchemy import Engine, event
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import SQLAlchemyError

from app.jobs import records
from app.jobs.database import IDLE_TRANSACTION_SECONDS

# The store's faults, as against a job's.
OUTAGES = (SQLAlchemyError, dbos_errors.DBOSQueryTimeoutError)

_READ_ONLY_TRANSACTION = "25006"


def connect(url: str, connections: int, *, waits: bool) -> DBOSClient:
    """A client that, when the database is down, either `waits` for it or raises."""
    return DBOSClient(
        system_database_url=url,
        system_database_pool_size=connections,
        application_name=records.APPLICATION,
        serializer=DBOSPortableJSONSerializer(),
        retry_connection_errors=waits,
        sys_db_idle_transaction_timeout_sec=IDLE_TRANSACTION_SECONDS,
    )


@cache
def prepare_dbos() -> None:
    """Call before any other use of DBOS. What it sets holds for the whole process."""
    # Finding no handler, DBOS would add a console of its own.
    logger = logging.getLogger("dbos")
    logger.handlers = [logging.NullHandler()]
    logger.propagate = True
    logger.setLevel(logging.WARNING)
    # DBOS gives a row tagged as a pickle to this class, whatever serializer it is told to use.
    DefaultSerializer.deserialize = _refuse_pickle  # type: ignore[method-assign,assignment]
    event.listen(Engine, "handle_error", _hang_up_on_a_standby)


def _refuse_pickle(_serializer: object, _data: str) -> NoReturn:
    raise ValueError("A row of the store is tagged as a pickle, and Neyman reads only JSON.")


def _hang_up_on_a_standby(context: ExceptionContext) -> None:
    """After a failover, only a new connection can reach the server that takes writes."""
    if getattr(context.original_exception, "sqlstate", None) == _READ_ONLY_TRANSACTION:
        context.is_disconnect = True
