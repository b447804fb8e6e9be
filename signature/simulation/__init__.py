"""From a matrix and margins to scenarios: the copula, the design of the draws, and reordering.

Margins are allowed for as in NORTA (Cario and Nelson 1997). Reordering refines Iman and Conover (1982).
"""
