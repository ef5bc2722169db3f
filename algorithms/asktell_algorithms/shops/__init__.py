"""Job shops, as the methods that know their shape see them."""
