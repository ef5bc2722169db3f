"""The stores behind `asktell_server.stores.interface.Store`. They share their tables and their SQL."""
