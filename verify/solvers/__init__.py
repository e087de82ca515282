"""Holding a solver's numbers against the limit equation that the derivation gives."""
