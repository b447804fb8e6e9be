"""From the bytes of a text to its grid. Each printed format is one small step to rows of cells."""
