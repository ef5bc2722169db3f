"""The server: a study's rules (`rules`), and the store and transports that plug in around them."""
