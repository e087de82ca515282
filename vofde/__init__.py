"""Verify derivations and solvers that lead from random walks to fractional diffusion equations."""
