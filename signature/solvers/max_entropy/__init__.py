"""Maximum entropy (Jaynes 1957): on a table, on a junction tree, and among Gaussians (Dempster 1972)."""
