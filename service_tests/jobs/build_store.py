"""Write the stored jobs that later releases must open: `python -m service_tests.jobs.build_store`.

The file stands for what a release left on its users' disks. So once it is released it is never
built again; a new format gets a new file beside it.
"""

import tempfile
from pathlib import Path

from service_tests.jobs.driving import FIRST_STEP, endless, in_batches, past, result_of, sql, submit
from service_tests.support.processes import serve
from service_tests.support.trades import asian

STORE = Path(__file__).with_name("store-v1.sqlite")
# By idempotency key, oldest first.
KEYS = ["succeeded", "cancelled", "half-run", "queued"]


def main():
    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        with serve(directory, threads=1) as server:
            client = server.wait_ready().client
            result_of(client, submit(client, asian(), "succeeded"))
            cancelled = submit(client, endless(), "cancelled")
            past(client, cancelled, 0)
            client.post(f"{cancelled}/cancel")
            past(client, submit(client, in_batches(4), "half-run"), FIRST_STEP)
            server.kill()
        with serve(directory, embedded_worker=False) as server:
            submit(server.wait_ready().client, asian(), "queued")
        STORE.unlink(missing_ok=True)
        sql(directory, "VACUUM INTO ?", str(STORE))


if __name__ == "__main__":
    main()
