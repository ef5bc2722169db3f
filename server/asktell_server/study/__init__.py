"""A study, which ties a run log, a goal and sources of designs together.

It has no thread, no clock and no SQL, since `hosting` supplies those. Begin with `study`. An ask then leads
to `source_selector`, a result to `recording`, and a changed definition to `revising` and `judging`.
"""
