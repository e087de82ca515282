"""A model put on its lattice: the arrays that stepping, inversion and Monte Carlo share."""
