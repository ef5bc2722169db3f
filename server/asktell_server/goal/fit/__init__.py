"""From measurements and a run's outputs to the residuals of a fit."""
