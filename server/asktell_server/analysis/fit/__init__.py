"""The last runs of a fit: finite differences around its best design, and steps from it."""
