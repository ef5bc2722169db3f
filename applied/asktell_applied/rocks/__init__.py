"""A classifier of rock pictures, tuned by a study. Only the modules that train import PyTorch."""
