"""Calls to a server, and the forms in which trials and results travel.

`transport` carries any request. `worker_calls` makes a worker's requests, and the other modules serve it.
"""
