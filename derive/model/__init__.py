"""The model file: a medium, a lattice, a run and a walk."""
