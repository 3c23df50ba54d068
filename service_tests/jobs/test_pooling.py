"""The store behind PgBouncer in transaction mode, where a client has no connection of its own."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest

from service_tests.jobs.driving import direct_result, in_batches, result_of, submit
from service_tests.support.postgres import USER, free_port
from service_tests.support.processes import Process
from service_tests.support.trades import asian

PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
# In turns, so that consecutive transactions of one client do reach different connections.
CONFIG = """
[databases]
* = host=127.0.0.1 port={server} user={user}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 6
server_round_robin = 1
"""


@pytest.fixture
def pooled_url(postgres, postgres_url, cleanup):
    if PGBOUNCER is None:
        pytest.skip("PgBouncer is not installed")
    port, home = free_port(), Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
    (home / "pgbouncer.ini").write_text(CONFIG.format(server=postgres.port, port=port, user=USER))
    home.chmod(0o755)
    not_as_root = ["--user", "nobody"] if os.geteuid() == 0 else []
    bouncer = cleanup.enter_context(Process([PGBOUNCER, *not_as_root, "pgbouncer.ini"], home, {}))
    bouncer.wait_for_log("process up")
    return postgres_url.replace(f":{postgres.port}/", f":{port}/")


def test_jobs_run_and_the_store_never_fails(pooled_url, start_server, start_worker):
    server, worker = start_server(database_url=pooled_url), start_worker(database_url=pooled_url)
    requests = [in_batches(2), *(asian(seed=seed) for seed in range(8))]
    jobs = [submit(server.client, request) for request in requests]
    probes = [server.client.get(path).status_code for path in ["/ready", "/jobs", *jobs] * 8]

    assert set(probes) == {200}
    assert [result_of(server.client, job) for job in jobs] == list(map(direct_result, requests))
    assert '"warning"' not in server.log() + worker.log()
