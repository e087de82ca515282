"""Solutions at any time, without stepping: one linear system in space for each node of a contour in s."""
