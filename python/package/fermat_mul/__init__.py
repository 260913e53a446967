"""Exact multiplication and decimal conversion of huge integers, on plain `int`."""

from ._native import __version__, from_decimal, mul, sqr, to_decimal

__all__ = ["__version__", "from_decimal", "mul", "sqr", "to_decimal"]
