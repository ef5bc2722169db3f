"""The server: studies and jobs, their store, and the transports that serve them.

Every call goes through `service`. `docs/architecture.md` follows a trial from there.
"""
