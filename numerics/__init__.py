"""Numbers: lattices, stepping, transform inversion, Monte Carlo and high-precision evaluation.

Private. The public names are those of `vofde`.
"""
