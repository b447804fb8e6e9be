"""From a grid to its matrix, or its list of entries."""
