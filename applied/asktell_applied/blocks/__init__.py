"""The massing of city blocks, for sun, open courtyards and density."""
