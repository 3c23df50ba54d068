"""Waiting on conditions, so that tests hold on a slow machine and stay quick on a fast one."""

import time

PATIENCE_SECONDS = 180  # A first start compiles the kernels, perhaps beside other tests.


def wait_until(condition, what="the condition", timeout=PATIENCE_SECONDS):
    """Poll `condition` until it gives something true, and return that."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {timeout} s for {what}.")
        time.sleep(0.05)
    return value
