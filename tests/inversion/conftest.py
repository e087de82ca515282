from dataclasses import replace

import pytest

from derive.model.reader import as_model
from numerics.lattice.discretise import discretise


@pytest.fixture(scope="session")
def model():
    """A model on the unit box, with everything that is not given as in figure 1."""

    def build(
        sites=11,
        dimension=1,
        *,
        start=None,
        times=(0.5,),
        walls="reflecting",
        placement="cells",
        walk=None,
        **medium,
    ):
        axes = "xyz"[:dimension]
        start = start or "*".join(f"delta({axis} - 0.25)" for axis in axes)
        return as_model(
            {
                "medium": {"alpha": "0.8 + 0.1*x", **medium},
                "lattice": {
                    **{axis: [0, 1] for axis in axes},
                    "sites": sites,
                    "walls": walls,
                    "placement": placement,
                },
                "run": {"start": start, "times": list(times)},
                "walk": walk or {},
            }
        )

    return build


@pytest.fixture(scope="session")
def after():
    """A model's discrete walk, with its times set to given numbers of steps."""

    def build(model, steps):
        walk = discretise(model)
        return replace(walk, times=tuple((count + 0.5) * walk.dt for count in steps))

    return build
