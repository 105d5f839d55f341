"""Ablations and comparisons: the `lmhs-bench` command. Nothing here is public API."""
