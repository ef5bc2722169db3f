"""Job shops: their files, their one decoder, and the searches that work inside them."""
