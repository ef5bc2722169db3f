"""Which variables matter: a sample of the space, models of its results, and their Sobol indices."""
