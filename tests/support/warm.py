"""Python processes that start with their imports already loaded.

Loading asktell, numba and scipy takes a second or two, which is most of what a command costs in a test. So one
process loads them once, and each command is a fork of it. The fork is a real process, with its own folder,
environment, files, signals and exit status.

This file is both ends: the tests call `start`, which runs the file as the script of the warm process.
"""

import atexit
import contextlib
import functools
import gc
import importlib
import json
import os
import pkgutil
import runpy
import select
import signal
import socket
import subprocess
import sys
from pathlib import Path

PACKAGES = ["asktell", "asktell_algorithms", "asktell_files", "asktell_problems", "asktell_server"]
LIBRARIES = ["matplotlib.backends.backend_agg", "matplotlib.figure", "pytest", "scipy.stats"]
# Modules with these words in their names run when they are imported, or load an extra that few commands need.
LEFT_OUT = ("__main__", "cluster", "fmu", "optuna")
# Python and the libraries read the variables that begin so as they load, which is too early for a fork.
READ_AT_START = (
    "PYTHON",
    "NUMBA",
    "OPENBLAS",
    "OMP",
    "MPL",
    "XDG",
    "LD_",
    "LC_",
    "LANG",
    "TZ",
    "TMPDIR",
    "HOME",
)
_FIRST_ENVIRONMENT = dict(os.environ)


def can_start(environment):
    """Whether a fork would behave as a new process does in this environment."""
    changed = {name for name, _ in environment.items() ^ _FIRST_ENVIRONMENT.items()}
    wanted = sys.platform == "linux" and os.environ.get("COLD") != "true"
    return wanted and not any(name.startswith(READ_AT_START) for name in changed)


def start(arguments, folder, environment, stdout, stderr):
    """Starts `python *arguments`, which begin with a script or with `-m`."""
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    request = json.dumps({"arguments": arguments, "folder": str(folder), "environment": environment})
    with theirs:
        socket.send_fds(
            _warm_process(), [request.encode()], [theirs.fileno(), stdout.fileno(), stderr.fileno()]
        )
    return Fork([sys.executable, *arguments], ours)


class Fork:
    """The part of `subprocess.Popen` that tests use. Two numbers arrive on `reports`: the pid, and the exit status."""

    def __init__(self, args, reports):
        self.args, self._reports = args, reports
        self.pid, self.returncode = int(reports.recv(32)), None

    def poll(self):
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.wait(0)
        return self.returncode

    def wait(self, timeout=None):
        if self.returncode is None:
            if not select.select([self._reports], [], [], timeout)[0]:
                raise subprocess.TimeoutExpired(self.args, timeout)
            with self._reports:
                self.returncode = int(self._reports.recv(32))
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            with contextlib.suppress(ProcessLookupError):  # it has just ended
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


@functools.cache
def _warm_process():
    """The socket on which it takes requests. It ends when that is closed."""
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with theirs:
        process = subprocess.Popen(
            [sys.executable, "-P", __file__, str(theirs.fileno())],
            env=_FIRST_ENVIRONMENT,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
        )
    atexit.register(process.wait)
    atexit.register(ours.close)  # the last to be registered is called first
    return ours


def _preload():
    """It only imports, because no thread, connection or gRPC channel would survive a fork."""
    gc.disable()
    names = list(LIBRARIES)
    for package in map(importlib.import_module, PACKAGES):
        names += [module.name for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")]
    for name in names:
        if not any(word in name for word in LEFT_OUT):
            with contextlib.suppress(Exception):  # a command that needs it will meet the same error
                importlib.import_module(name)
    importlib.import_module(
        "numba.core.registry"
    ).cpu_target.target_context.refresh()  # as the first kernel does
    gc.freeze()  # or each fork's collector would touch, and so copy, all of this memory
    gc.enable()


def _fork_for_each_request(requests):
    """Returns only in a process that is to run a command, with its request."""
    while True:
        request, files, _, _ = socket.recv_fds(requests, 2**20, 3)
        with contextlib.suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
        if not request:
            os._exit(0)
        is_fork = os.fork() == 0
        if is_fork:
            requests.close()
            reports, stdout, stderr = files
            os.dup2(stdout, 1)
            os.dup2(stderr, 2)
            _fork_and_report(reports)
        for file in files:
            os.close(file)
        if is_fork:
            return json.loads(request)


def _fork_and_report(reports):
    """Returns in the child. The parent stays behind, because only a parent can learn an exit status."""
    if pid := os.fork():
        try:
            os.write(reports, b"%d" % pid)
            os.write(reports, b"%d" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
        finally:
            os._exit(0)


def _run(arguments, folder, environment):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    if arguments[0] == "-m":
        sys.argv = arguments[1:]
        sys.path.insert(0, folder)
        runpy.run_module(arguments[1], run_name="__main__", alter_sys=True)
    else:
        sys.argv = arguments
        sys.path.insert(0, str(Path(arguments[0]).resolve().parent))
        runpy.run_path(arguments[0], run_name="__main__")


def _main():
    status = None

    # Python waits for threads and calls this last of all exit handlers. What it does next, freeing every
    # module, would take longer than most commands do.
    @atexit.register
    def leave_at_once():
        if isinstance(status, int):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(status)

    _preload()
    try:
        _run(**_fork_for_each_request(socket.socket(fileno=int(sys.argv[1]))))
        status = 0
    except SystemExit as ending:
        status = ending.code or 0
        raise


if __name__ == "__main__":
    _main()
