"""The paper: the audit of its equations, its figures, and the report on both."""
