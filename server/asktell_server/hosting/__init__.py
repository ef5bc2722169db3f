"""Studies in a running server: their locks, the asks that wait, and the threads that run their tasks.

The service calls `host`, which has a `hosted.HostedStudy` for each name.
"""
