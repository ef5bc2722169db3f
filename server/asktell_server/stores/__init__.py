"""The stores behind `asktell_server.store.Store`. They share their tables and their SQL."""
