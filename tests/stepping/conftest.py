import pytest

from derive.model.reader import load_model
from numerics.lattice.discretise import discretise

SECTIONS = {
    "medium": ("alpha", "D", "t0", "drift", "omega"),
    "lattice": ("x", "y", "z", "sites", "placement", "walls"),
    "run": ("start", "times"),
    "walk": ("wait", "pmf", "survival", "density", "leave", "jumps", "dt_fraction"),
}
DEFAULTS = {"alpha": "0.8 + 0.1*x", "x": [0, 1], "sites": 7, "start": "delta(x - 0.4)", "times": [0.05, 0.3]}

WIDE = [{"offset": k, "probability": p} for k, p in [(-3, "1/8"), (-1, "3/8"), (1, "3/8"), (3, "1/8")]]
DIAGONAL = [{"offset": [a, b], "probability": "1/4"} for a in (-1, 1) for b in (-1, 1)]
PLANE = {"y": [-1, 0.5], "sites": [4, 5], "start": "delta(x - 0.4)*(2 + y)"}

#: Between them these reach every kind of wall, law, jump and medium.
CASES = {
    "paper": {"placement": "nodes"},
    "absorbing_drift": {"walls": "absorbing", "drift": "1 - 3*x", "D": "1 + x^2", "t0": "exp(-x)"},
    "periodic_wide_jumps": {"walls": "periodic", "placement": "nodes", "jumps": WIDE, "drift": 0.5},
    "jump_in_alpha": {"alpha": "cases(0.6, x < 0.5, 1)", "walls": ["absorbing", "reflecting"], "jumps": WIDE},
    "plane": {**PLANE, "walls": {"x": "periodic", "y": ["reflecting", "absorbing"]}, "drift": [1, "y"]},
    "diagonal": {**PLANE, "jumps": DIAGONAL, "placement": "nodes", "walls": "absorbing"},
    "box": {"y": [0, 2], "z": [0, 1], "sites": [3, 4, 2], "alpha": "0.7 + 0.1*y*z", "start": "1 + x*y"},
    "no_self_jumps": {"leave": "1", "walls": "absorbing"},
    "geometric": {"wait": "geometric", "omega": "0.3 + 0.5*x"},
    "pareto": {"wait": "pareto", "alpha": "0.6 + 0.1*x"},
    "yule": {"wait": "yule", "walls": "absorbing"},
    "own_pmf": {"pmf": "n/2^(n + 1)"},
    "bounded_wait": {"pmf": "(kronecker(n, 2) + kronecker(n, 3))/2"},
    "lomax": {"wait": "lomax"},
}


@pytest.fixture(scope="session")
def model_of():
    """A small model, with any of its keys changed."""

    def make(title="", **changes):
        keys = DEFAULTS | changes
        sections = {name: {key: keys[key] for key in own if key in keys} for name, own in SECTIONS.items()}
        return load_model({"title": title, **sections})

    return make


@pytest.fixture(scope="session")
def walk_of(model_of):
    return lambda **changes: discretise(model_of(**changes))


@pytest.fixture(params=CASES)
def case(request, model_of):
    return model_of(title=request.param, **CASES[request.param])
