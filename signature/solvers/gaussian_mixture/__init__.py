"""Fitting a mixture of centred Gaussians to rank correlations, by L-BFGS (Liu and Nocedal 1989)."""
