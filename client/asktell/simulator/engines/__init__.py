"""The ways to run a model, once its folder is ready. Each is a `coupling.Engine`."""
