"""A yield check: the share of the builds of one design that meet every constraint.

There are two ways to that share. *Plain* builds are a random sample, so their failures can be counted. Where
failures are too rare for that, *chosen* builds teach a model of each term, which is then sampled in place of
the simulator. Start at `estimator`. `docs/architecture.md` follows a yield through the modules.

A build has three forms here. Its *deviates* are standard normal numbers (see `scatter`), its *values* are
those of the uncertain inputs, and its *place* is those values in standard deviations from the design.

A model's *doubt* is a cautious standard deviation of its prediction: the truth should be within twice that.
"""
