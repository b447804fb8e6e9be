"""Exact methods for small problems: double description (Motzkin et al. 1953), a rational simplex method,
and the inversion of a full signature (Neslehova, McNeil and Smith 2020).
"""
