"""Programmes over correlation matrices, which also relax the cut polytope (Goemans and Williamson 1995)."""
