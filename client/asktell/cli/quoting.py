"""Words in commands that we suggest."""

import shlex
import subprocess
import sys


def quoted(word: str) -> str:
    """As one argument, for this system's prompt."""
    return subprocess.list2cmdline([word]) if sys.platform == "win32" else shlex.quote(word)
