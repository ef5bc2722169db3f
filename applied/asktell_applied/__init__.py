"""Five small tools built on asktell, each for one field. Nothing in the core imports them."""
