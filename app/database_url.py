"""The one reading of `NEYMAN_DATABASE_URL`. No error quotes it, as it may hold a password."""

import re
from contextlib import suppress
from pathlib import Path

from sqlalchemy import URL, make_url
from sqlalchemy.exc import SQLAlchemyError

_FORMS = "write sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE"
_SQLITE = ("sqlite", "sqlite+pysqlite")
_POSTGRES = ("postgres", "postgresql", "postgresql+psycopg")
# A list of hosts in which one before the last has a port or is in brackets.
_SEVERAL_HOSTS = re.compile(
    r"(?P<start>postgres[^:/]*://(?:[^:/@]*(?::[^@]*)?@)?+)(?P<hosts>[^/?@]*[:\]][^/?@]*,[^/?@]*)"
)
_SSL_MODES = ("disable", "allow", "prefer", "require", "verify-ca", "verify-full")
# Without these, a host that has vanished holds a connection for many minutes.
_TIMEOUTS = {"connect_timeout": "2", "keepalives_idle": "10", "tcp_user_timeout": "15000"}


def read_database_url(text: str) -> URL:
    """The address to connect to. Raises `ValueError` for one that can never work."""
    text = text.strip()  # A URL read from a file often ends in a line break.
    if any(character < " " for character in text):
        raise ValueError("it holds a line break or another control character")
    try:
        url = _parsed(text)
    except (SQLAlchemyError, ValueError):
        raise ValueError(f"{_FORMS}, with any @ in the password as %40") from None
    if url.drivername in _SQLITE:
        return _sqlite(url)
    if url.drivername not in _POSTGRES:
        raise ValueError(_FORMS)
    if url.password is not None and _has_second_at_sign(text):
        raise ValueError("write an @ in the password or the database's name as %40")
    return _postgres(url)


def _parsed(text: str) -> URL:
    """SQLAlchemy takes libpq's `host1:5432,host2:5432` only as options after the `?`."""
    if not (listed := _SEVERAL_HOSTS.match(text)):
        return make_url(text)
    places = [make_url(f"postgresql://{each}") for each in listed["hosts"].split(",")]
    if not all(each.host and 0 < (each.port or 5432) < 2**16 for each in places):
        raise ValueError
    url = make_url(listed["start"] + text[listed.end() :])
    options = {
        "host": ",".join(str(each.host) for each in places),
        "port": ",".join(str(each.port or 5432) for each in places),
        "target_session_attrs": "read-write",  # The first host to answer may be a standby.
    }
    return url.set(query={**options, **url.query})


def _sqlite(url: URL) -> URL:
    """The file's real path, so that it has one lock. Options are dropped: DBOS sets its own."""
    if not url.database or url.host or url.username or url.port:
        raise ValueError("name the file, as in sqlite:///FILE or sqlite:////FOLDER/FILE")
    try:
        file = Path(url.database).expanduser().resolve()
    except (OSError, RuntimeError, ValueError):
        raise ValueError("the file's path cannot be followed") from None
    with suppress(OSError):  # A folder that is closed to us may yet be opened.
        if file.is_dir() or any(map(Path.is_file, file.parents)):
            raise ValueError("the path must lead through folders to a file")
    return URL.create("sqlite", database=str(file))


def _has_second_at_sign(text: str) -> bool:
    """A password ends at the first, and its tail would pass for a host, which is logged."""
    after_password = text.partition("://")[2].partition(":")[2].partition("@")[2]
    address, _, query = after_password.partition("?")
    return "@" in address or any("@" in pair.partition("=")[0] for pair in query.split("&"))


def _postgres(url: URL) -> URL:
    if not url.database:
        raise ValueError("name the database, as in postgresql://USER:PASSWORD@HOST/DATABASE")
    if url.port is not None and not 0 < url.port < 2**16:
        raise ValueError("the port must be from 1 to 65535")
    url = url.set(drivername="postgresql+psycopg", query={**_TIMEOUTS, **url.query})
    _check_options(url)
    return url


def _check_options(url: URL) -> None:
    import psycopg  # Slow to load, and SQLite has no use for it.

    try:
        _, options = url.get_dialect()().create_connect_args(url)
        psycopg.conninfo.make_conninfo(**options)
        for name in _TIMEOUTS:
            int(options[name])
    except (psycopg.Error, SQLAlchemyError, TypeError, ValueError):
        raise ValueError("an option after the ? is unknown to PostgreSQL, or malformed") from None
    if options.get("sslmode", "prefer") not in _SSL_MODES:
        raise ValueError(f"sslmode must be one of {', '.join(_SSL_MODES)}")
