"""What `NEYMAN_DATABASE_URL` may be, and the store that it then names."""

import psycopg
import pytest
from pydantic import ValidationError

from app.settings import Settings
from service_tests.jobs.driving import submit
from service_tests.support.postgres import PASSWORD, free_port
from service_tests.support.trades import asian


@pytest.mark.parametrize(
    "url",
    [
        "hush",
        "postgresql+psycopg2://me:hush@127.0.0.1/db",
        "postgresql://me:hush@127.0.0.1",
        "postgresql://me:hush@127.0.0.1/",
        "postgresql://me:hush/db",
        "postgresql://me:hush@127.0.0.1:70000/db",
        "postgresql://me:be@hush@127.0.0.1/db",
        "postgresql://me:be@hush/hush@127.0.0.1/db",
        "postgresql://me:be@hush/hush?hush@127.0.0.1/db",
        "postgresql://me:be@hush:hush@127.0.0.1/db",
        "postgresql://me:hush@127.0.0.1/d\nb",
        "postgresql://me:hush@127.0.0.1/db?hush=1",
        "postgresql://me:hush@127.0.0.1/db?sslmode=hush",
        "postgresql://me:hush@127.0.0.1/db?connect_timeout=hush",
        "postgresql://me:hush@127.0.0.1:5432,127.0.0.1:hush/db",
        "postgresql://me:hush@127.0.0.1:70000,127.0.0.1/db",
        "postgresql://me:hush@127.0.0.1:5432,/db",
        "sqlite:///",
        "sqlite:///.",
        "sqlite://hush/jobs.db",
        "sqlite:///~hush-is-no-user/jobs.db",
        f"sqlite:///{__file__}/jobs.db",
    ],
    ids=lambda url: url.replace(__file__, "a-file"),
)
def test_a_url_that_can_never_work_is_refused_and_not_quoted(url):
    with pytest.raises(ValidationError) as refusal:
        Settings(database_url=url)

    assert "hush" not in str(refusal.value)


@pytest.mark.parametrize(
    "url",
    [
        "postgres://me@127.0.0.1/db",
        "postgresql://me@corp:a%40b@[::1]:5432/db?sslmode=require&application_name=a@b",
        "postgresql:///db?host=/run/postgresql",
        "postgresql://me:pw@/db?host=127.0.0.1:5432&host=127.0.0.1:5433",
        "postgresql://me:pw@[::1]:5432,127.0.0.1/db",
        "postgresql://127.0.0.1:5432,127.0.0.1:5433/db?sslmode=require",
        "postgresql://me:1,2@127.0.0.1/db",
        "sqlite:///~/jobs.db",
    ],
)
def test_the_usual_forms_are_accepted(url):
    assert Settings(database_url=url).database_url.get_secret_value() == url


@pytest.mark.parametrize(
    ("old", "new", "end"),
    [(PASSWORD, "wh?t/a#b&c", ""), ("", "", "\r\n"), ("postgresql:", "postgresql+psycopg:", "")],
    ids=["signs in the password", "a line break", "the driver's name"],
)
def test_jobs_go_to_the_database_that_was_named(start_server, postgres_url, old, new, end):
    url = postgres_url.replace(old, new) + end
    submit(start_server(database_url=url, embedded_worker=False).client, asian())

    with psycopg.connect(postgres_url) as connection:
        assert connection.execute("SELECT count(*) FROM dbos.workflow_status").fetchone() == (1,)


def test_of_several_hosts_the_one_that_answers_is_used(start_server, postgres_url):
    url = postgres_url.replace("@", f"@127.0.0.1:{free_port()},")
    submit(start_server(database_url=url, embedded_worker=False).client, asian())

    with psycopg.connect(postgres_url) as connection:
        assert connection.execute("SELECT count(*) FROM dbos.workflow_status").fetchone() == (1,)


def test_a_database_that_had_to_be_made_is_logged(start_server, postgres_url):
    logs = [
        start_server(database_url=url, embedded_worker=False).log()
        for url in (postgres_url, f"{postgres_url}_typo")
    ]
    assert ["_typo did not exist" in log for log in logs] == [False, True]
    assert "did not exist" not in logs[0]


def test_a_sqlite_file_has_one_lock_however_it_is_named(start_server, start_worker, tmp_path):
    start_server(database_url="sqlite:///a.db?timeout=30", embedded_worker=False)
    (tmp_path / "link.db").symlink_to("a.db")

    for name in ("a.db", "%61.db", "link.db\n"):
        second = start_worker(database_url=f"sqlite:///{name}")
        assert second.wait_for_log("serves one process|is taking jobs")[0] == "serves one process"
        assert second.wait() == 1
