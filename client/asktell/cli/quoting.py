"""Words in commands that we suggest."""

import shlex
import subprocess
import sys


def quoted(word: str) -> str:
    """Quotes a word, so that this system's shell takes it as one argument."""
    return subprocess.list2cmdline([word]) if sys.platform == "win32" else shlex.quote(word)
