"""Figures of studies, drawn from the data of `views`. They load matplotlib, so import them only to draw."""
