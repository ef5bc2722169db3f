"""The goal: from a run's outputs to its values, margins and terms. It knows no store and no algorithm."""
