"""The habits of statistical programs. Each is one step from a grid to a grid with a plain matrix."""
