"""Judgement: the step checker, the audit of the paper, checks of solvers, and reports.

Private. The public names are those of `vofde`.
"""
