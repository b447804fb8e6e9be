"""Co-risk measures for variables with ties, under the checkerboard copula."""
