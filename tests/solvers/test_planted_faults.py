"""Each fault is planted in the real solvers, and the checks that passed without it must refute it."""

from dataclasses import replace

import numpy as np
import pytest

from derive.language.parser import parse
from derive.language.tree import call
from derive.stencil import master
from derive.walks import api
from numerics.lattice import discretise
from numerics.montecarlo import simulate
from numerics.stepping import run
from verify.solvers import scheme


def wrap(patch, module, name, change):
    """Pass whatever `module.name` returns through `change`."""
    original = getattr(module, name)
    patch.setattr(module, name, lambda *args, **options: change(original(*args, **options)))


def wait_as_printed(patch):
    wrap(patch, simulate, "discretise", lambda walk: replace(walk, scale=walk.medium["tau"]))


def position_after_the_last_jump(patch):
    count = simulate.count

    def late(walk, **options):
        tally, rng = count(walk, **options), np.random.default_rng(0)
        chances = np.eye(walk.grid.size) + walk.generator().toarray().T * walk.leave[:, None]
        return replace(tally, counts=rng.multinomial(tally.counts, chances).sum(axis=1))

    patch.setattr(simulate, "count", late)


def kernel_shifted_by_one(patch):
    wrap(patch, run, "kernel", lambda kernel: np.pad(kernel, [(0, 0), (1, 0)])[:, :-1])


def r_of_the_site_jumped_to(patch):
    def fault(walk):
        hop = walk.probability * walk.leave[walk.target]
        return replace(walk, leave=hop.sum(axis=1), probability=hop / hop.sum(axis=1, keepdims=True))

    wrap(patch, discretise, "LatticeWalk", fault)


def r_of_the_next_site(patch):
    wrap(patch, discretise, "LatticeWalk", lambda walk: replace(walk, leave=walk.leave[walk.target[:, -1]]))


def loss_term_without_r(patch):
    do, right = master.do, master.direct_step()
    patch.setattr(master, "do", lambda text: do(text.replace("lost += moved", "lost += flux/2")))
    faulty = master.direct_step.__wrapped__()
    assert faulty != right
    patch.setattr(run, "direct_step", lambda: faulty)


def missing_t0(patch):
    wrap(patch, discretise, "medium_at", lambda medium: medium | {"t0": np.ones_like(medium["t0"])})


def greatest_alpha_sets_the_step(patch):
    at_sites = discretise.at_sites
    patch.setattr(
        discretise, "_time_step", lambda _, walk, values, boost: at_sites(walk.time_step, values).max()
    )
    patch.setattr(discretise, "_leave", lambda _, walk, values: np.minimum(at_sites(walk.leave, values), 1))


def kappa_2_percent_low_in_the_numbers(patch):
    wrap(patch, discretise, "LatticeWalk", lambda walk: replace(walk, leave=0.98 * walk.leave))


def kappa_2_percent_high_in_the_derivation(patch):
    wrap(patch, api, "_walk", lambda walk: replace(walk, kappa=call("*", parse("1.02"), walk.kappa)))


def generated_code_for_another_medium(patch):
    emit = scheme.emit

    def other(model, **options):
        return emit(replace(model, medium=replace(model.medium, alpha=parse("0.8 + 0.1*x^2"))), **options)

    patch.setattr(scheme, "emit", other)


CAUGHT_BY = {
    wait_as_printed: ["monte-carlo-ctrw", "t0-monte-carlo"],
    position_after_the_last_jump: ["monte-carlo-ctrw"],
    kernel_shifted_by_one: ["renewal", "methods"],
    r_of_the_site_jumped_to: ["convergence-cells", "aggregation"],
    r_of_the_next_site: ["convergence-cells", "kappa"],
    loss_term_without_r: ["renewal", "mass"],
    missing_t0: ["t0-dtrw", "t0-kappa", "t0-monte-carlo"],
    greatest_alpha_sets_the_step: ["convergence-cells"],
    kappa_2_percent_low_in_the_numbers: [
        "convergence-cells",
        "kappa",
        "cosine-mode",
        "mean-square-displacement",
    ],
    kappa_2_percent_high_in_the_derivation: ["convergence-cells", "convergence-time", "kappa"],
    generated_code_for_another_medium: ["generated-numpy"],
}


@pytest.mark.parametrize(
    ("plant", "check"),
    [
        pytest.param(plant, check, id=f"{plant.__name__}-{check}")
        for plant, names in CAUGHT_BY.items()
        for check in names
    ],
)
def test_the_fault_is_refuted(model, judge, monkeypatch, plant, check):
    figure = model(lattice={"placement": "nodes"})
    plant(monkeypatch)
    step = judge(figure, check)
    assert step.verdict == "refuted", step.reason
    assert any(not measurement.holds for measurement in step.measurements)
