"""From rows of cells, out of a text file or a sheet, to a table of numbers."""
