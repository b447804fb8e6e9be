"""From samples to pair counts, and from those to signatures and Kendall matrices."""
