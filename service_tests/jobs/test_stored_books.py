"""Books and a smile model's job, as the release that brought them left them on another machine."""

import json
import math
import shutil

import pytest

from service_tests.books.books import priced
from service_tests.jobs.build_book_store import REQUESTS, STORE, submit_book
from service_tests.jobs.driving import finished, sql


def test_finished_ones_read_as_they_were_and_the_others_run_to_their_end(tmp_path, start_server):
    shutil.copy(STORE, tmp_path / "neyman.sqlite")
    stored_note, stored_book = (
        json.loads(output)
        for (output,) in sql(
            tmp_path,
            "SELECT workflow_output.output FROM workflow_output JOIN workflow_status "
            "USING (workflow_uuid) WHERE status = 'SUCCESS' AND workflow_uuid NOT LIKE '%:%' "
            "ORDER BY workflow_status.created_at",
        )
    )
    client = start_server(job_retention_days=1e6).client
    oldest_first = client.get("/jobs?kind=all").json()["jobs"][::-1]
    paths = dict(zip(REQUESTS, (f"/jobs/{job['id']}" for job in oldest_first), strict=True))
    results = {key: finished(client, path)["result"] for key, path in paths.items()}

    assert results["note"]["price"] == stored_note["price"]
    assert results["note"]["note"] == stored_note["note"]
    assert results["succeeded"]["total"]["value"] == stored_book["progress"]["price"]
    assert ["error" in trade for trade in results["succeeded"]["trades"]] == [False, True]
    assert submit_book(client, "succeeded") == paths["succeeded"]
    for key in ("half-run", "queued"):
        request = REQUESTS[key]
        total = results[key]["total"]
        fresh = priced(request | {"sampling": {"samples": 20_000, "seed": 2}})["total"]
        error = math.hypot(total["standard_error"], fresh["standard_error"])
        assert len(results[key]["trades"]) == len(request["trades"])
        assert total["value"] == pytest.approx(fresh["value"], abs=4.5 * error)
