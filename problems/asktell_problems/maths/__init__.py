"""Elementary functions that vectorize."""
