"""What a server counts of its own work."""


class Meters:
    """The events that a server reports. This class ignores them; `transports.metrics` counts them.

    Only a server with HTTP can be asked for its metrics, so no other loads Prometheus's library.
    """

    def called(self, method: str, code: str, seconds: float) -> None:
        """A call has ended with this status code."""

    def committed(self, seconds: float) -> None:
        """A write to the store has succeeded."""

    def lapsed(self, trials: int) -> None:
        """The leases of this many trials have run out."""
