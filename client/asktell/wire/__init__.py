"""Calls to a server, and the form in which trials and results travel."""
