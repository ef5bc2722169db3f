"""As a user gets it: installed in a new environment, and run outside the checkout."""

import pytest

from support.installing import check_the_main_job_and_the_dashboard, check_the_tutorial, install

pytestmark = pytest.mark.slow


def test_it_works_from_a_wheel_that_was_built_from_the_sdist(shell):
    programs = install(shell.folder, "wheel")
    check_the_main_job_and_the_dashboard(shell, programs)
    check_the_tutorial(shell.folder / "sink", programs)
