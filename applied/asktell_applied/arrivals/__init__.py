"""First arrivals in seismic shot gathers."""
