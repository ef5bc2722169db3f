"""The searches behind `asktell solve`, beside CP-SAT and the papers' methods in the same time."""
