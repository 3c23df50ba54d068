"""A throw-away PostgreSQL cluster on a loopback port."""

import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

import psycopg
from psycopg import sql

USER = "neyman"
PASSWORD = "password-of-the-test-cluster"


def find_binaries():
    """The folder of `initdb` and `pg_ctl`, or None. Debian keeps them off the PATH."""
    if initdb := shutil.which("initdb"):
        return Path(initdb).resolve().parent
    installed = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    return max((initdb.parent for initdb in installed), default=None)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Postgres:
    """Running inside a `with` block, and gone after it. It keeps its port over restarts."""

    def __init__(self, binaries):
        self._binaries = binaries
        # PostgreSQL refuses to run as root, and pytest's folders are closed to other users.
        self._owner = "nobody" if os.geteuid() == 0 else None
        self._home = Path(tempfile.mkdtemp(prefix="neyman-postgres-"))
        self.port = free_port()

    def __enter__(self):
        if self._owner:
            shutil.chown(self._home, self._owner)
        options = ["--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync"]
        self._run("initdb", "--pgdata=data", f"--username={USER}", *options)
        with (self._home / "data/postgresql.conf").open("a") as conf:
            conf.write(f"port = {self.port}\nlisten_addresses = '127.0.0.1'\n")
            conf.write("unix_socket_directories = ''\nfsync = off\n")
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._home)

    @property
    def running(self):
        return (self._home / "data/postmaster.pid").exists()

    def start(self):
        if not self.running:
            self._run("pg_ctl", "start", "--pgdata=data", "--wait", "--log=log")

    def stop(self):
        """Stop as in a crash: connections are cut, and the next start recovers from the log."""
        if self.running:
            self._run("pg_ctl", "stop", "--pgdata=data", "--wait", "--mode=immediate")

    def restart(self):
        self.stop()
        self.start()

    @contextmanager
    def as_standby(self):
        """As in a failover: it restarts read-only, and is promoted when the block ends."""
        self.stop()
        (self._home / "data/standby.signal").touch()
        self.start()
        try:
            yield
        finally:
            self._run("pg_ctl", "promote", "--pgdata=data", "--wait")

    def url(self, database):
        return f"postgresql://{USER}:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def create_database(self):
        """Make an empty database and return its URL."""
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(sql.SQL("CREATE DATABASE {}").format(sql.Identifier(name)))
        return self.url(name)

    def _run(self, program, *arguments):
        command = [self._binaries / program, *arguments]
        done = subprocess.run(
            command, cwd=self._home, user=self._owner, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{program} failed:\n{done.stdout}{done.stderr}"
