"""Sweeps, screens and yield checks, as a client starts and reads them."""
