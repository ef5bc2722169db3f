"""Sources of designs. They work outside the study's lock, and know no lease and no store.

`interface` says what a source is. `search` is the main one: it wraps an algorithm, with `feeding` to tell it
results, and `journaled` to bring it back after a restart of the server.
"""
