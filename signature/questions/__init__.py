"""One module for each question a user can ask, with its result type."""
