"""The shell commands that a batch job runs before its worker."""

import itertools
import re
import shlex

from asktell.cluster.settings import ClusterSettings

_THREAD_COUNTS = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS")
_SUBSTITUTION = re.compile(r"\$\((?!(?:Cluster|ClusterId|Process|ProcId|DOLLAR)\))", re.IGNORECASE)


def prologue(settings: ClusterSettings) -> list[str]:
    # Dask leaves these to a nanny, which our jobs lack. Some queues set them to all of the job's cores.
    share = max(1, settings.cores // (settings.workers or settings.cores))
    threads = "export " + " ".join(f"{name}={share}" for name in _THREAD_COUNTS)
    # A queue reads directives such as #SBATCH only above the first command.
    comments = list(itertools.takewhile(lambda line: line.startswith("#"), settings.setup))
    lines = [*comments, threads, *settings.setup[len(comments) :]]
    return [_on_one_line(lines)] if settings.kind == "htcondor" else lines


def _on_one_line(lines: list[str]) -> str:
    """HTCondor's job is one line, in which a comment would swallow the worker. This gives the breaks back."""
    # condor_submit would take $(hostname) for a macro of its own, unless quotes come between.
    words = " ".join(_SUBSTITUTION.sub("$''(", shlex.quote(line)) for line in lines)
    return f"""set -- {words}; setup=`printf '%s\\n' "$@"`; set --; eval "$setup\""""
