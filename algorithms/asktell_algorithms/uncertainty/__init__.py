"""The mathematics of screening, yield and reliability. It knows nothing of studies."""
