"""`neyman serve` and `neyman worker`, forked from a process that has already done their imports.

They are real processes that take real signals, but they start much sooner. Whatever happens
at import, such as finding the kernels' cache, needs `processes` instead.
"""

import multiprocessing
import os
import subprocess

from app.cli import cli
from service_tests.support.processes import Process, Server, environment

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload([__name__, "service_tests.support.preloaded"])


def _main(arguments, directory, env, log):
    os.chdir(directory)
    os.environ.clear()
    os.environ.update(env)
    for stream in (1, 2):
        os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), stream)
    cli(arguments)


class _Fork:
    """As much of `subprocess.Popen` as `Process` uses."""

    def __init__(self, *arguments):
        self._child = _CONTEXT.Process(target=_main, args=arguments)
        self._child.start()
        self.kill, self.pid = self._child.kill, self._child.pid

    def poll(self):
        return self._child.exitcode

    def wait(self, timeout=None):
        self._child.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired("neyman", timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self._child.pid, number)


def serve(directory, **settings):
    return Server(["serve", "--port", "0"], directory, environment(**settings), start=_Fork)


def work(directory, **settings):
    return Process(["worker"], directory, environment(**settings), start=_Fork)
