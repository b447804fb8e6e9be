"""Reductions to smaller problems, each with its inverse, in the manner of cvxpy (Agrawal et al. 2018)."""
