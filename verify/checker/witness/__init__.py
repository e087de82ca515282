"""The numeric half of a verdict. It works on the claim as written, and never imports SymPy."""
