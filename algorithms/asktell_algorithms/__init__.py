"""Search spaces and ask/tell algorithms. Nothing here reads, writes or listens."""
