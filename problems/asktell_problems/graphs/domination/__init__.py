"""Total domination: the fewest vertices such that every vertex has a chosen neighbour."""
