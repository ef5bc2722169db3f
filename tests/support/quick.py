"""What the quick tests leave to the slow ones."""

import pytest
from hypothesis import settings


def slow_case(*values):
    """A case of `parametrize` that is marked as slow."""
    return pytest.param(*values, marks=pytest.mark.slow)


def example_count(full):
    """For Hypothesis's `max_examples`. The quick tests take a fifth, as they do of its default of 100."""
    return full * min(settings().max_examples, 100) // 100


def seeds(count):
    """Cases for `parametrize`, of which the quick tests take the first."""
    return [0, *map(slow_case, range(1, count))]
