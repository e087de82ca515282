"""Convergence, mass and t0 rescaling, for a solver of which only the output is known."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from derive.model.spec import Model
from verify.solvers.check import Broken, Check, Evidence, Inconclusive
from verify.solvers.expectation import grid_of, telling_time
from verify.solvers.ladder import (
    ORDER_TOLERANCE,
    Ladder,
    ceiling,
    distance,
    ladder,
    limit_on,
    order_plot,
    resolution,
    slope,
)
from verify.solvers.outside.job import Job
from verify.solvers.outside.mistakes import Equation, diagnose
from verify.solvers.outside.runner import Command, Function, masses
from verify.solvers.variations import at_times, from_bump, on_lattice, slowed
from verify.verdict import Measurement

SECTION = "The solver against the limit equation"
COARSEST, RUNGS, EXTRA_RUNGS = 16, 4, 2
T0_FACTORS = (1e-2, 1e2)
#: What a CSV file with six digits, and our own reference, may lose.
NOISE = 2e-6


@dataclass(frozen=True, eq=False)
class Answer:
    """The solver's masses for one job, and the right ones."""

    model: Model
    job: Job
    mass: np.ndarray
    reference: np.ndarray

    @property
    def error(self) -> float:
        return distance(self.mass, self.reference)

    def change_from(self, coarser: Answer) -> np.ndarray:
        """How refinement changed the error, on the cells of `coarser`."""
        return _on_cells(self.mass - self.reference, coarser.job) - (coarser.mass - coarser.reference)


@dataclass
class Trial:
    """A solver on a model. It is run once on each lattice, and never again after a failure to answer."""

    model: Model
    solver: Command | Function
    order: float
    timeout: float
    _failure: str = field(default="", init=False)

    def checks(self) -> list[Check]:
        converges = f"The solver converges to the limit equation, at order {self.order:g} or better."
        if not self.order:
            converges = "The solver is close to the limit equation."
        return [
            Check("convergence", SECTION, converges, self.convergence),
            Check(
                "mass",
                SECTION,
                "Mass is kept, or only lost at absorbing walls, and is not negative.",
                self.mass,
            ),
            Check("t0", SECTION, "p(x, λt; λt0) = p(x, t; t0) for every λ.", self.rescaling),
        ]

    @cached_property
    def ladder(self) -> Ladder:
        time = telling_time(self.model)
        probe = from_bump(at_times(self.model, time / 2, time, 2 * time))
        return ladder(probe, "cells", COARSEST, [(2, RUNGS)], order=2)

    @cached_property
    def answers(self) -> list[Answer]:
        """One for each lattice. A solver that falls short, but is still changing, is given finer ones."""
        rungs = list(self.ladder.rungs)
        rungs += [on_lattice(rungs[-1], grid_of(rungs[-1]).size * 2 ** (k + 1)) for k in range(EXTRA_RUNGS)]
        limits = limit_on(rungs) if self.ladder.regular else None
        answers: list[Answer] = []
        for k, rung in enumerate(rungs):
            if k >= RUNGS and not self._deserves_more(answers):
                break
            job = Job.of(rung)
            answers.append(
                Answer(rung, job, self._masses(job), limits[k] if limits else Equation().masses(job))
            )
        return answers

    def convergence(self) -> Evidence:
        answers, finest = self.answers, self.answers[-1]
        measurements = self._measure(answers)
        spacings, errors = [answer.job.dx for answer in answers], [answer.error for answer in answers]
        remark = (
            "The errors were " + ", ".join(f"{a.error:.2g} on {len(a.job.x)}" for a in answers) + " cells"
        )
        if not all(measurement.holds for measurement in measurements):
            remark += f". {_diagnosis(answers)}"
        reference = "the limit equation"
        if not self.ladder.regular:
            reference = (
                "central differences on the same cells, as no lattice fits the medium's jumps or kinks"
            )
        times = ", ".join(f"{time:g}" for time in finest.job.times)
        setting = f"a smooth start, at t = {times}, against {reference}"
        return Evidence(measurements, setting, order_plot("Δx", spacings, errors, self.order or 1), remark)

    def mass(self) -> Evidence:
        *_, coarser, finest = self.answers
        change = np.diff(finest.mass.sum(axis=1), prepend=finest.job.mass.sum())
        absorbs = "absorbing" in finest.job.walls
        defect = max(change.max(), 0) if absorbs else np.abs(change.cumsum()).max()
        allowed = distance(finest.change_from(coarser)) + NOISE
        why = (
            "the change that the last refinement made, since a scheme need be exact in this only in the limit"
        )
        measurements = [
            Measurement(
                "the gain of mass" if absorbs else "the change of mass", defect, why, at_most=allowed
            ),
            Measurement("the negative mass", distance(np.minimum(finest.mass, 0)), why, at_most=allowed),
        ]
        return Evidence(measurements, f"{len(finest.job.x)} cells")

    def rescaling(self) -> Evidence:
        coarser, base = self.answers[RUNGS - 2 : RUNGS]
        allowed = 2 * distance(base.change_from(coarser)) + NOISE
        measurements, remark = [], ""
        for factor in T0_FACTORS:
            job = Job.of(slowed(base.model, factor))
            gap = self._masses(job) - base.mass
            why = "twice the change that the last refinement made, since the time steps may differ"
            change = Measurement(f"the L¹ change at λ = {factor:g}", distance(gap), why, at_most=allowed)
            if not change.holds and (falling := self._order_of(change, coarser, factor)).holds:
                change = falling
            if not change.holds:
                remark = remark or _diagnose_rescaling(gap, job, base.job)
            measurements.append(change)
        return Evidence(measurements, f"{len(base.job.x)} cells", remark=remark)

    def _order_of(self, change: Measurement, coarser: Answer, factor: float) -> Measurement:
        before = distance(self._masses(Job.of(slowed(coarser.model, factor))), coarser.mass)
        why = "time steps that ignore t0 leave a change, but one that refinement removes"
        least = max((self.order or 1) - ORDER_TOLERANCE, ORDER_TOLERANCE)
        return Measurement(
            f"the order of {change.quantity}", slope([2, 1], [before, change.value]), why, least
        )

    def _masses(self, job: Job) -> np.ndarray:
        if self._failure:
            raise Inconclusive(self._failure)
        try:
            return masses(self.solver, job, self.timeout)
        except Broken as fault:
            self._failure = str(fault)
            raise

    def _deserves_more(self, answers: list[Answer]) -> bool:
        falls_short = not all(measurement.holds for measurement in self._measure(answers))
        return self.order > 0 and falls_short and not _has_settled(answers)

    def _measure(self, answers: list[Answer]) -> list[Measurement]:
        *_, coarser, finest = answers
        shapes = np.vstack([finest.job.mass, finest.reference])
        size = ceiling(finest.error, shapes, self.order or 2)
        if not self.order:
            return [
                replace(
                    size, why=f"no order is asked for, only the accuracy of a second-order scheme: {size.why}"
                )
            ]
        if finest.error <= NOISE:
            why = "the noise of a file with six digits, below which no order can be measured"
            return [Measurement(size.quantity, finest.error, why, at_most=NOISE)]
        seen = slope([coarser.job.dx, finest.job.dx], [coarser.error, finest.error])
        why = f"the order asked for, less {ORDER_TOLERANCE} for higher terms; the error in time counts too"
        order = Measurement("the order in Δx", seen, why, at_least=self.order - ORDER_TOLERANCE)
        why = "half the finest error, and 1% of its ceiling: what refinement would remove extrapolates to 0"
        allowed = finest.error / 2 + resolution(shapes) ** self.order / 100
        left = Measurement(
            "the error extrapolated to Δx = 0", distance(_extrapolated(answers)), why, None, allowed
        )
        return [order, size, left]


def _on_cells(mass: np.ndarray, job: Job) -> np.ndarray:
    return mass.reshape(len(mass), len(job.x), -1).sum(axis=2)


def _has_settled(answers: list[Answer]) -> bool:
    return distance(answers[-1].change_from(answers[-2])) < answers[-1].error / 10


def _extrapolated(answers: list[Answer]) -> np.ndarray:
    """Richardson's limit of the error, at the solver's own order, on the cells of the coarsest lattice."""
    *_, first, second, third = answers
    earlier, later, error = (
        _on_cells(values, answers[0].job)
        for values in (second.change_from(first), third.change_from(second), third.mass - third.reference)
    )
    ratio = distance(later) / (distance(earlier) or np.inf)
    return error + later * ratio / (1 - ratio) if ratio < 0.9 else error


def _diagnosis(answers: list[Answer]) -> str:
    finest, left = answers[-1], _extrapolated(answers)
    if distance(left) <= finest.error / 2:
        return "They tend to 0, but not as fast as was asked"
    right = Equation().masses(finest.job)
    if found := diagnose(
        left, lambda equation: _on_cells(equation.masses(finest.job) - right, answers[0].job)
    ):
        return found
    stalled = (
        ". If the solver's time step does not shrink with Δx, what is left may be its error in time: "
        "make it shrink, or ask for order 0"
    )
    return "No known mistake fits the numbers" + (stalled if _has_settled(answers) else "")


def _diagnose_rescaling(gap: np.ndarray, slow: Job, base: Job) -> str:
    found = diagnose(gap, lambda equation: equation.masses(slow) - equation.masses(base))
    return found or "No known mistake fits the numbers"
