"""From bytes to a grid of cells, to a table, to a Spec or a sample."""
