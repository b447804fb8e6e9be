"""From a table of records, or a text, to margins and amounts."""
