"""Finding a violated inequality of the cut polytope (Deza and Laurent 1997), and making it readable."""
