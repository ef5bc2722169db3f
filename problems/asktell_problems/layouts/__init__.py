"""Facility layouts as slicing trees."""
