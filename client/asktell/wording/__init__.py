"""Results as plain text, for the command line and for `print` in a script alike."""
