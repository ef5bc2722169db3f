"""Where studies, jobs and tokens are stored.

`interface` says what a store does, and `sql` does it for both `sqlite` and `postgres`. The tables are in
`schema`, and the encoding of their rows in `rows`. A study's changes reach a store through `committer`.
"""
