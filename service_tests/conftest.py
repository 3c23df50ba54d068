"""Fixtures that give tests real servers, workers and databases."""

from contextlib import ExitStack

import pytest

from service_tests.support import forks, processes
from service_tests.support.postgres import Postgres, find_binaries


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail the run if a test is skipped")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--no-skips") and reporter and "skipped" in reporter.stats:
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One ready server, with the default settings, for every test that leaves it as it was."""
    with processes.serve(tmp_path_factory.mktemp("server")) as shared:
        yield shared.wait_ready()


@pytest.fixture(scope="session")
def client(server):
    """An httpx client of the shared server."""
    return server.client


@pytest.fixture
def cleanup():
    """An ExitStack that unwinds when the test ends."""
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def start_server(tmp_path, cleanup):
    """Start servers with their own settings, as in `start_server(threads=1)`.

    They run in the test's `tmp_path`, so one started after another finds its SQLite store.
    """

    def start(*, wait=True, **settings):
        started = cleanup.enter_context(forks.serve(tmp_path, **settings))
        return started.wait_ready() if wait else started

    return start


@pytest.fixture
def start_worker(tmp_path, cleanup):
    """Start workers, as in `start_worker(database_url=postgres_url)`, without waiting."""
    return lambda **settings: cleanup.enter_context(forks.work(tmp_path, **settings))


@pytest.fixture(scope="session")
def postgres_cluster():
    binaries = find_binaries()
    if binaries is None:
        pytest.skip("PostgreSQL is not installed: no initdb on the PATH or in /usr/lib/postgresql")
    with Postgres(binaries) as cluster:
        yield cluster


@pytest.fixture
def postgres(postgres_cluster):
    """A running cluster, which the test may stop and start."""
    postgres_cluster.start()
    return postgres_cluster


@pytest.fixture
def postgres_url(postgres):
    """The URL of an empty database in that cluster."""
    return postgres.create_database()
