"""What all our Gaussian processes share: `kernels`, `warps`, and the linear algebra in `cholesky`.

There are several models on top of these, because they answer different questions at very different costs:

| Model | Serves | Its settings are |
|---|---|---|
| `surrogate.surface` | A step on terms: hundreds of fits in an ask | Chosen from a few fixed forms |
| `surrogate.quadratic_models` | A step on one number: a quadratic's coefficients | Fixed |
| `surrogate.regression` | Ranking samples, despite ripples or noise | Chosen from a grid |
| `surrogate.front_model` | A front: deviations over the whole space | Tuned a little, now and then |
| `uncertainty.kriging` | Screens, yields and reliability: predictions are the answer | Tuned in full |
| `asktell_server.answer.gradient_model` | Prices and slopes: one gradient, with its covariance | Tuned |

A study's journal is replayed only if the search proposes the very same candidates again. So a change here
that alters the last bit of a result makes running studies begin their search anew from their best runs.

Equation numbers are those of Rasmussen and Williams, Gaussian Processes for Machine Learning (2006).
"""
