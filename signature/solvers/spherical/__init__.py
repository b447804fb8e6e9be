"""Mixtures of a Gaussian copula and copulas on spheres, for Spearman's rho (Devroye and Letac 2015)."""
