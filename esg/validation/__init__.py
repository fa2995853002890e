"""Tests that a set of scenarios, generated or imported, is risk-neutral and prices the market.

No regulation sets their limits: they are this project's own.
"""
