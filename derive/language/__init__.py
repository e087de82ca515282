"""The expression language: one tree, with its parser and printers. Nothing here imports SymPy."""
