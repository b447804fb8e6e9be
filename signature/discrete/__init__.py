"""Distributions with ties: joint tables, their copulas, measures and dependence concepts."""
