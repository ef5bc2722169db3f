"""Screens, yield checks and reliable designs, beside SALib and Dakota."""
