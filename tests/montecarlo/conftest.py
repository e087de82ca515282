import csv

import numpy as np
import pytest

from derive.model.reader import load_model


@pytest.fixture(scope="session")
def model():
    """A small model, with any keys changed: model(alpha=0.5, walls="periodic", wait="yule")."""
    defaults = {
        "medium": {"alpha": "0.6 + 0.3*x", "D": None, "t0": None, "drift": None, "omega": None},
        "lattice": {"x": [0, 1], "y": None, "z": None, "sites": 7, "placement": None, "walls": None},
        "run": {"start": "delta(x - 0.3)", "times": [0.01, 0.1]},
    }

    def build(**keys):
        sections = {
            name: {
                key: value for key, usual in section.items() if (value := keys.pop(key, usual)) is not None
            }
            for name, section in defaults.items()
        }
        return load_model({**sections, "walk": keys})

    return build


@pytest.fixture(scope="session")
def reference(root):
    """The mass (time, site) of one figure's `ctrw` or `dtrw` column."""
    with open(root / "tests/data/figures.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    return lambda figure, of: np.reshape([float(r[of]) for r in rows if r["figure"] == str(figure)], (4, 11))
