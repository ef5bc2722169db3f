"""The client's only way into the other packages. Import these modules lazily: a worker needs none of them."""
