"""The steps of a derivation in words and formulas. Nothing is derived here."""
