"""Results as CSV, xlsx and JSON."""
