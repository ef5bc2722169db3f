"""Problems that choose vertices of a graph."""
