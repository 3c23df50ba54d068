"""The machine's own Chromium, so that Playwright need download none."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

# The shell opens a page several times sooner than the whole browser.
NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
PATH = next(filter(None, map(shutil.which, NAMES)), None)
PATIENCE_MILLISECONDS = 60_000


@contextmanager
def launch():
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=PATH, args=["--disable-gpu"])
