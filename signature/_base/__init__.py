"""What every layer shares: array types, labels, argument checks, clocks and compiled kernels."""
