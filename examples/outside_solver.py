"""A small solver that shares nothing with vofde, to be judged by it:

    vofde verify examples/figure1.toml --solver "python examples/outside_solver.py {job} {out}"

It integrates the equation once in time,

    p(t) = p(0) + d²/dx² [kappa I^alpha p] - d/dx [drift I^alpha p],

and takes the fractional integral I^alpha by the backward Euler rule of Grünwald and Letnikov.
That is first order in time, and there are as many steps as cells, so it is first order in all.
"""

import json
import sys

import numpy as np


def transport(job):
    """The matrix that takes I^alpha p to the right side, by central differences with ghost cells."""
    size, dx, walls = len(job["x"]), job["dx"], job["walls"]
    kappa, drift = np.array(job["kappa"]), np.array(job["drift"])
    matrix = np.diag(-2 * kappa / dx**2)
    for side, wall in zip((-1, 1), [walls] * 2 if isinstance(walls, str) else walls, strict=True):
        rates = kappa / dx**2 + side * drift / (2 * dx)
        for cell, rate in enumerate(rates):
            if 0 <= cell + side < size or wall == "periodic":
                matrix[(cell + side) % size, cell] += rate
            else:
                matrix[cell, cell] += rate if wall == "reflecting" else -rate
    return matrix


def solve(job):
    """The density in each cell, with one row for each time."""
    alpha, start = np.array(job["alpha"]), np.array(job["mass"]) / job["dx"]
    matrix, steps = transport(job), len(start)
    lag = np.arange(1, steps)[:, None]
    weights = np.vstack([np.ones_like(alpha), np.cumprod((lag - 1 + alpha) / lag, axis=0)])
    rows = []
    for time in job["times"]:
        scaled = matrix * (time / steps) ** alpha
        implicit = np.linalg.inv(np.eye(len(start)) - scaled)
        history = np.zeros((steps, len(start)))
        for n in range(steps):
            memory = (weights[n:0:-1] * history[:n]).sum(axis=0)
            history[n] = implicit @ (start + scaled @ memory)
        rows.append(history[-1])
    return np.array(rows)


if __name__ == "__main__":
    with open(sys.argv[1]) as source, open(sys.argv[2], "w") as out:
        job = json.load(source)
        print("t,x,density", file=out)
        for time, densities in zip(job["times"], solve(job), strict=True):
            for x, density in zip(job["x"], densities, strict=True):
                print(time, x, density, sep=",", file=out)
