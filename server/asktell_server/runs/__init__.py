"""The run log: designs, leases, outputs and failures. It knows no objective and no algorithm."""
