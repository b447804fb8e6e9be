"""One adapter for each outside solver. Its statuses and interrupts are dealt with here alone."""
