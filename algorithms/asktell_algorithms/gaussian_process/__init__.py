"""What all our Gaussian processes share: `kernels`, `warps`, and the linear algebra in `cholesky`.

Several models build on these, because they answer different questions at very different costs. Each one's
module says how it differs, and `docs/architecture.md` lists them.

A study's journal is replayed only if the search proposes the very same candidates again. So a change here
that alters the last bit of a result makes running studies begin their search anew from their best trials.

Equation numbers are those of Rasmussen and Williams, Gaussian Processes for Machine Learning (2006).
"""
