"""What is known about a distribution, and the inequalities that can contradict it."""
