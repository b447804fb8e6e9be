"""Mixtures of independent signs, the latent class model of Lazarsfeld (1950).

Their taus are smooth in the biases, so gradient steps reach points that need many thousands of sign
vectors. Results name this method "mixture of coins".
"""
