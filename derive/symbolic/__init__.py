"""Symbolic mathematics under interval assumptions, on SymPy expressions."""
