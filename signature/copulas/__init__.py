"""The base class, and every copula of continuous variables that a user can be handed."""
