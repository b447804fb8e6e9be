"""Sign vectors, extremal mixtures and the signatures they define."""
