"""The kinds of file that describe a floor."""
