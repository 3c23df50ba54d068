import os
import re

import pytest
from pydantic import ValidationError

from app.settings import ENV_PREFIX, Settings
from service_tests.support.processes import ROOT, environment


@pytest.fixture
def settings_from(monkeypatch):
    def read(**settings):
        monkeypatch.setattr(os, "environ", environment(**settings))
        return Settings()

    return read


def test_an_empty_variable_is_unset(settings_from):
    assert settings_from(threads="", api_key="", database_url="") == settings_from()


@pytest.mark.parametrize(
    "bad",
    [{"threads": "two"}, {"sync_seconds": "nan"}, {"api_key": " "}, {"api_key": "clé"}],
    ids=str,
)
def test_a_value_that_cannot_work_is_refused(settings_from, bad):
    with pytest.raises(ValidationError, match=next(iter(bad))):
        settings_from(**bad)


def test_secrets_are_not_shown(settings_from):
    settings = settings_from(api_key="hush", database_url="postgresql://me:hush@127.0.0.1/db")

    assert "hush" not in repr(settings)


def test_the_manual_lists_every_setting():
    manual = (ROOT / "docs/deployment.md").read_text("utf-8")

    listed = re.findall(rf"^\| `{ENV_PREFIX}(\w+)` \|", manual, re.MULTILINE)
    assert [name.lower() for name in listed] == list(Settings.model_fields)
