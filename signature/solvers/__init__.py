"""The numerical engine: arrays in, arrays out, no labels."""
