"""Parametric copulas."""
