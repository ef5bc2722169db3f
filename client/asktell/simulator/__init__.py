"""Coupling to simulators: from a design to its outputs. Start at `factory.simulator_for`."""
