"""Repairs by each objective and on a grid, in any family: branch and cut (Padberg and Rinaldi 1991),
reweighted absolute changes (Candes, Wakin and Boyd 2008), a feasibility pump (Fischetti et al. 2005), and
simulated annealing.
"""
