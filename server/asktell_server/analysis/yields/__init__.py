"""A yield check: the share of the builds of one design that meet every constraint."""
