"""A real PostgreSQL of the tests' own, on loopback."""

import contextlib
import itertools
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import psycopg

from support import need
from support.processes import free_port

PASSWORD = "s3cret-word"


class Postgres:
    def __init__(self):
        found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
        need(any(found), "PostgreSQL's initdb")
        self._tools, self.port = Path(next(filter(None, found))).resolve().parent, free_port()
        self._folder, self._numbers = Path(tempfile.mkdtemp(prefix="postgres-")), itertools.count()
        self._user = "nobody" if os.geteuid() == 0 else None  # it will not run as root
        (self._folder / "password").write_text(PASSWORD)
        if self._user:
            shutil.chown(self._folder, self._user)
        self._run(
            "initdb",
            "--no-sync",
            "--encoding=UTF8",
            "--no-locale",
            "--username=tests",
            "--auth=md5",
            "--pwfile=password",
        )
        self.start()

    def new_url(self):
        """Of a schema of its own, which is quicker to make than a database."""
        url, schema = (
            f"postgresql://tests:{PASSWORD}@127.0.0.1:{self.port}/postgres",
            f"s{next(self._numbers)}",
        )
        self.run(url, f"CREATE SCHEMA {schema}")
        return f"{url}?options=-csearch_path%3D{schema}"

    def run(self, url, sql):
        with psycopg.connect(url, autocommit=True) as db:
            db.execute(sql)

    @contextlib.contextmanager
    def pooled(self):
        """The URL of a new database, behind PgBouncer."""
        need(tool := shutil.which("pgbouncer") or shutil.which("/usr/sbin/pgbouncer"), "PgBouncer")
        port, name = free_port(), f"d{next(self._numbers)}"
        self.run(self.new_url(), f"CREATE DATABASE {name}")
        (self._folder / "pool.ini").write_text(
            f"[databases]\n{name} = host=127.0.0.1 port={self.port} user=tests password={PASSWORD}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
        )
        with subprocess.Popen(
            [tool, "pool.ini"], cwd=self._folder, user=self._user, stderr=subprocess.PIPE
        ) as pool:
            try:
                assert any(b"process up" in line for line in pool.stderr)
                yield f"postgresql://tests@127.0.0.1:{port}/{name}"
            finally:
                pool.kill()

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories="
        self._run("pg_ctl", "start", "--wait", "--log=log", f"--options={options}")

    def crash(self):
        self._run("pg_ctl", "stop", "--mode=immediate")

    def close(self):
        self.crash()
        shutil.rmtree(self._folder)

    def _run(self, tool, *arguments):
        command = [self._tools / tool, "--pgdata=data", *arguments]
        done = subprocess.run(command, cwd=self._folder, user=self._user, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
