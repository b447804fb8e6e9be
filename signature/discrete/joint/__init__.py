"""Distributions with margins that are partly discrete, and the copulas adapted to them."""
