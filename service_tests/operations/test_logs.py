import json
import logging

import pytest

from app.logs import LineFormatter


def line(message, *, as_text=False, **fields):
    record = logging.makeLogRecord({"name": "test", "levelname": "INFO", "msg": message} | fields)
    return LineFormatter(as_text=as_text).format(record)


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize(
    ("text", "masked"),
    [
        ("at postgresql://me:hush@db/jobs now", "at postgresql://me:***@db/jobs now"),
        ("postgresql://me:hu@s/h@db/jobs", "postgresql://me:***@db/jobs"),
        ('postgresql://me:hu"sh@db/jobs', "postgresql://me:***@db/jobs"),
        ("postgresql://db/jobs?password=hush&a=b", "postgresql://db/jobs?password=***&a=b"),
        ("host=db password=hush user=me", "host=db password=*** user=me"),
        ("on http://127.0.0.1:8000/docs", "on http://127.0.0.1:8000/docs"),
    ],
)
def test_database_passwords_are_masked(text, masked, as_text):
    assert masked in line(text, as_text=as_text)


def test_the_values_of_a_failed_query_are_masked():
    text = line("disk I/O error\n[SQL: INSERT]\n[parameters: ('a trade',)]\n(Background)")

    assert "[parameters: ***]" in text
    assert "a trade" not in text


def test_an_error_is_one_line_of_json_with_its_fields_and_a_masked_traceback():
    error = OSError("no answer from\npostgresql://me:hush@db/jobs")

    text = line("Failed", job="abc", exc_info=(OSError, error, None))

    assert "\n" not in text
    fields = json.loads(text)
    assert (fields["message"], fields["job"]) == ("Failed", "abc")
    assert fields["exception"] == "OSError: no answer from\npostgresql://me:***@db/jobs"
