"""Exact minima over all sign vectors: by enumeration, variable elimination (Bertele and Brioschi 1972) or
branch and bound. Inequalities are checked with these.
"""
