"""Optimising a labelled CNF. Internal."""
