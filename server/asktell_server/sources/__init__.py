"""Sources of designs. They think outside the study's lock, and know no lease and no store."""
