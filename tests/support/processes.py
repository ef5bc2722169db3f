"""The real command, in real processes."""

import json
import os
import secrets
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psutil

from support import WINDOWS, eventually, need_posix, warm

# A `Shell` starts these two as forks of a warm process, where it can. Any other command gets a cold start.
COMMAND = [sys.executable, "-m", "asktell"]
WARM_PYTHON = [sys.executable]
TERMINATED = 130 if WINDOWS else 143  # the exit status after `terminate`
KILLED = 9 if WINDOWS else -9  # after `os.kill(pid, 9)`
SEGFAULT = "access violation" if WINDOWS else "SIGSEGV"  # in the reason of a failure
# It joins the console of a process, and presses Ctrl-C for all that are on it.
_CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""


def interrupt(process):
    """Ctrl-C, for one that a `Shell` has started."""
    if WINDOWS:
        subprocess.run([sys.executable, "-SI", "-c", _CTRL_C, str(process.pid)], check=True)
    else:
        process.send_signal(signal.SIGINT)


def terminate(process):
    """Asks it to end. Windows has no SIGTERM, so there it is Ctrl-C."""
    interrupt(process) if WINDOWS else process.terminate()


def free_port():
    """Below the range that the system hands out, so that no connection takes it while its server is down."""
    first = 10_000 + (_FIRST + next(_OFFSETS)) % 20_000
    for port in range(first, first + 100):
        with socket.socket() as probe:
            probe.settimeout(0.1 if WINDOWS else None)  # which takes two seconds to report a refusal
            if probe.connect_ex(("127.0.0.1", port)):
                return port
    raise AssertionError("no free port")


_FIRST = secrets.randbelow(20_000) if WINDOWS else os.getpid() * 199  # two Wines give out the same pids
_OFFSETS = iter(range(10**6))


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Shell:
    """Runs commands in one folder, and ends whatever a test leaves running."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.environment = {
            name: value for name, value in os.environ.items() if not name.startswith("ASKTELL_")
        }
        self.environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self._started = []

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        if path.read_bytes().startswith(b"#!"):
            need_posix("#! scripts")
            path.chmod(0o755)
        return path

    def write_script(self, name, sh, batch):
        """One that a study can call by this name on any system."""
        if WINDOWS:
            return self.write(f"{name}.bat", f"@echo off\n{batch}\n".replace("\n", "\r\n"))
        return self.write(name, f"#!/bin/sh\n{sh}\n")

    def start(self, *arguments, command=COMMAND):
        """Its output goes to the files `process.out` and `process.err`, so it never blocks on a pipe."""
        words = [*command, *map(str, arguments)]
        out, err = (self.folder / f".{kind}{len(self._started)}" for kind in ("out", "err"))
        with out.open("wb") as stdout, err.open("wb") as stderr:
            if (command is COMMAND or command is WARM_PYTHON) and warm.can_start(self.environment):
                process = warm.start(words[1:], self.folder, self.environment, stdout, stderr)
            else:
                process = subprocess.Popen(
                    words,
                    cwd=self.folder,
                    env=self.environment,
                    stdin=subprocess.DEVNULL,
                    stdout=stdout,
                    stderr=stderr,
                    creationflags=subprocess.CREATE_NO_WINDOW if WINDOWS else 0,  # a console of its own
                )
        process.out, process.err = out, err
        self._started.append(process)
        return process

    def finish(self, process, status=0, seconds=600):
        code = process.wait(seconds)
        done = subprocess.CompletedProcess(
            process.args, code, process.out.read_text("utf-8"), process.err.read_text("utf-8")
        )
        assert "Traceback" not in done.stderr, done.stderr[-3000:]
        assert code == status, done.stderr[-3000:]
        return done

    def __call__(self, *arguments, status=0):
        return self.finish(self.start(*arguments), status)

    def json(self, *arguments, status=0):
        return json.loads(self(*arguments, "--json", status=status).stdout)

    def export(self, name, *arguments):
        return list(
            map(json.loads, self("export", name, "--format", "jsonl", *arguments).stdout.splitlines())
        )

    def close(self):
        for process in self._started:
            if process.poll() is None:
                process.terminate()
                try:
                    process.wait(10)
                except subprocess.TimeoutExpired:
                    process.kill()
                    process.wait()


class ServerProcess:
    def __init__(self, shell, *options, data="server-data", database=None):
        self._shell, self.port = shell, free_port()
        self.address, self.data = f"127.0.0.1:{self.port}", shell.folder / data
        self.http_port = free_port()
        self.url = f"http{'s' * ('--tls-cert' in options)}://127.0.0.1:{self.http_port}"
        self._arguments = [
            "serve",
            "--port",
            self.port,
            "--http-port",
            self.http_port,
            *(["--database", database] if database else ["--data", self.data]),
            "--json",
            *options,
        ]
        self.start()

    def start(self):
        self.process = self._shell.start(*self._arguments)
        eventually(lambda: self.process.out.read_text() or self.process.poll() is not None)
        assert self.process.poll() is None, self.process.err.read_text()

    @property
    def events(self):
        return [json.loads(line)["event"] for line in self.process.err.read_text("utf-8").split("\n")[:-1]]

    def kill(self):
        self.process.kill()
        self.process.wait()

    def crash_and_restart(self):
        self.kill()
        self.start()
