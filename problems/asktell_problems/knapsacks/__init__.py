"""Choosing items under one capacity, where they may share what they need."""
