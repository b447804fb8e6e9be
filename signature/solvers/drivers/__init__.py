"""One table of strategies for each question, among all copulas."""
