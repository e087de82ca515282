import pytest

from derive.model.reader import load_model
from verify.solvers.run import own_checks


@pytest.fixture(scope="session")
def model():
    """Makes a model on [0, 1] from the entries that differ from figure 1's."""

    def make(alpha="0.8 + 0.1*x", *, lattice=(), walk=(), start=None, times=(0.1, 0.5), **medium):
        lattice = {"x": [0, 1], "sites": 11} | dict(lattice)
        start = start or "*".join(f"delta({axis} - 0.5)" for axis in "xyz" if axis in lattice)
        run = {"start": start, "times": list(times)}
        return load_model(
            {"medium": {"alpha": alpha} | medium, "lattice": lattice, "run": run, "walk": dict(walk)}
        )

    return make


@pytest.fixture(scope="session")
def judge():
    """Runs one check of our own solvers."""
    return lambda model, name: {check.id: check for check in own_checks(model)}[name].run(model)
