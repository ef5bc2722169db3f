"""From a study file or keywords to a study's definition, and its earlier runs."""
