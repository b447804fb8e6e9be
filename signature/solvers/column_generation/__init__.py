"""Programmes over the sign vectors that the oracle has proposed so far (Dantzig and Wolfe 1960)."""
