"""Sizing problems as engineers bring them: a mass, and a signed output in physical units for each member."""

from . import beam, bridge, deck, trusses, vehicle

SIZING = {
    "10-bar": trusses.ten_bar,
    "72-bar": trusses.seventy_two_bar,
    "beam-10": lambda: beam.stepped_beam(5),
    "beam-50": lambda: beam.stepped_beam(25),
    "beam-100": lambda: beam.stepped_beam(50),
    "10-bar-stock": trusses.ten_bar_stock,
    "tower": trusses.tower,
    "tower-stock": trusses.tower_stock,
}
# Of other kinds, to show whether what was tuned on the above carries over.
MORE_SIZING = {
    "deck": deck.deck,
    "deck-stock": deck.deck_stock,
    "bridge": bridge.bridge,
    "vehicle": vehicle.vehicle,
}
