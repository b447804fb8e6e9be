"""Mixtures of independent signs, the latent class model of Lazarsfeld (1950).

Their taus are smooth in the biases, so a few hundred components reach points that need thousands of sign
vectors. Results name this method "mixture of coins".
"""
