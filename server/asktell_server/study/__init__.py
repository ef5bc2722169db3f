"""A study, which ties a run log, a goal and sources of designs together. It has no lock and no clock."""
