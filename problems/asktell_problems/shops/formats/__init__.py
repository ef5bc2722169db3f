"""The dialects in which shops are written, one a file."""
