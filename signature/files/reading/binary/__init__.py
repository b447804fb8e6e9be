"""From a workbook or a file of arrays to its grids."""
