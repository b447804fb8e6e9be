"""The JSON format, and how each class is stored in it."""
