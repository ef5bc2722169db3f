"""How well a fit matches its measurements, and how sure its parameters are."""
