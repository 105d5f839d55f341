"""Formulas as flat arrays: exact weights, files, labelling and evaluation. Internal."""
