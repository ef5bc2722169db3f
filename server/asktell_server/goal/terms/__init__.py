"""Splits a goal into its smooth pieces, which `asktell_algorithms.terms` describes."""
