"""DBOS, set up as every part of the job engine needs it."""

import logging
from functools import cache
from typing import Any, NoReturn

from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer
from dbos import error as dbos_errors
from dbos._serialization import DefaultSerializer
from sqlalchemy import Dialect, Engine, event, make_url
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import SQLAlchemyError

from app.jobs import records
from app.jobs.database import IDLE_TRANSACTION_SECONDS, Database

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


def migrate(database: Database) -> None:
    """Make or upgrade the tables. DBOS also makes a database that is missing, and says nothing."""
    is_new = database.is_missing()
    DBOS.migrate(database.url)
    if is_new:
        logging.getLogger(__name__).warning(
            "The database %s did not exist, so an empty one was made. If it should have had jobs, "
            "check NEYMAN_DATABASE_URL.",
            make_url(database.url).database,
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
    event.listen(Engine, "do_connect", _prepare_no_statement)


def _refuse_pickle(_serializer: object, _data: str) -> NoReturn:
    raise ValueError("A row of the store is tagged as a pickle, and Neyman reads only JSON.")


def _prepare_no_statement(dialect: Dialect, _: object, __: object, options: dict[str, Any]) -> None:
    """Behind PgBouncer, the next transaction may reach a server that has not prepared it."""
    if dialect.driver == "psycopg":
        options["prepare_threshold"] = None


def _hang_up_on_a_standby(context: ExceptionContext) -> None:
    """After a failover, only a new connection can reach the server that takes writes."""
    if getattr(context.original_exception, "sqlstate", None) == _READ_ONLY_TRANSACTION:
        context.is_disconnect = True
