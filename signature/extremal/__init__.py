"""Sign vectors, the subsets on which they agree, and the transforms between weights and signatures."""
