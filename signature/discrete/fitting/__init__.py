"""Fitting a family of copulas to counts (Genest and Neslehova 2007)."""
