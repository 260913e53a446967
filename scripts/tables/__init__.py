"""The tables of the docs. `sections.py` has a function for each, and `scripts/figures` runs them."""
