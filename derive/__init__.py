"""Symbols: the expression language, assumptions, expansions, walks, stencils and code printers.

Private. The public names are those of `vofde`.
"""
