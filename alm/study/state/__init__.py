"""A company at a later year end, read back whole from its projection so that it can open another."""
