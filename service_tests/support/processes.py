"""`neyman serve` and `neyman worker` as child processes."""

import os
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx
from prometheus_client.parser import text_string_to_metric_families

from service_tests.support.waiting import PATIENCE_SECONDS, wait_until

ROOT = Path(__file__).parents[2]
NEYMAN = (str(Path(sys.executable).with_name("neyman")),)


def environment(**settings):
    """Our environment, with just these `NEYMAN_*` settings: `threads=1` is NEYMAN_THREADS."""
    inherited = {name: text for name, text in os.environ.items() if not name.startswith("NEYMAN_")}
    return inherited | {f"NEYMAN_{name.upper()}": str(value) for name, value in settings.items()}


def _execute(command, directory, env, log):
    with log.open("ab") as output:
        streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
        return subprocess.Popen(command, cwd=directory, env=env, **streams)


class Process:
    """A command that runs in `directory`, where its log and its default store go."""

    def __init__(self, command, directory, env, start=_execute):
        with tempfile.NamedTemporaryFile(dir=directory, suffix=".log", delete=False) as log:
            self._log = Path(log.name)
        self.process = start(command, directory, env, self._log)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def log(self):
        """All that it has written so far."""
        return self._log.read_text()

    def wait_until(self, condition, what):
        """Wait for a condition, but fail at once, with the log, if the process ends first."""

        def check():
            ended = self.process.poll() is not None
            value = condition()
            assert value or not ended, f"It ended before {what}:\n{self.log()}"
            return value

        return wait_until(check, what)

    def wait_for_log(self, pattern):
        return self.wait_until(lambda: re.search(pattern, self.log()), f"{pattern!r} in the log")

    def wait(self, timeout=PATIENCE_SECONDS):
        """Wait for it to end, and return its exit code."""
        return self.process.wait(timeout)

    def terminate(self, timeout=10):
        """Send SIGTERM and return the exit code; fail if it outlives the promised time."""
        self.process.send_signal(signal.SIGTERM)
        return self.wait(timeout)

    def kill(self):
        """`kill -9`."""
        self.process.kill()
        self.process.wait()


class Server(Process):
    """A process that serves HTTP. `client` talks to it once `wait_listening` has returned."""

    url = client = None

    def wait_listening(self):
        if self.client is None:
            self.url = self.wait_for_log(r"running on (http://127\.0\.0\.1:\d+)")[1]
            self.client = httpx.Client(base_url=self.url, timeout=PATIENCE_SECONDS, trust_env=False)
        return self

    def wait_ready(self):
        self.wait_listening().wait_until(lambda: self.client.get("/ready").is_success, "/ready")
        return self

    def metric(self, name, **labels):
        """The sum of the samples in /metrics that have this name and these labels."""
        return sum(
            sample.value
            for family in text_string_to_metric_families(self.client.get("/metrics").text)
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        )

    def kill(self):
        super().kill()
        if self.client is not None:
            self.client.close()


def serve(directory, **settings):
    """Start `neyman serve` on a free loopback port, without waiting for it."""
    return Server([*NEYMAN, "serve", "--port", "0"], directory, environment(**settings))


def work(directory, **settings):
    """Start `neyman worker`, without waiting for it."""
    return Process([*NEYMAN, "worker"], directory, environment(**settings))
