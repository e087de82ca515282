"""From the formula of a waiting law to its order, its amplitude and its kernel. All laws go this one way."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

from derive.errors import InputError
from derive.language.parser import parse
from derive.language.tree import Tree, free_names, substitute
from derive.model.laws import LAWS
from derive.symbolic.bridge import from_sympy
from derive.symbolic.facts import Facts
from derive.walks import witness
from derive.walks.distribution import Distribution, beyond, distribution
from derive.walks.kernel import kernel_errors, kernel_transform, survival_transform
from derive.walks.refusal import Refusal
from derive.walks.setting import Extent, Setting
from derive.walks.symbols import expression, reflected, simplest, text
from derive.walks.tail import Term, tail_of
from derive.walks.totals import closed

Extents = tuple[tuple[str, Extent], ...]


@dataclass(frozen=True)
class Wait:
    """A law whose transform is 1 - amplitude · w^order + ..., while its parameters are in their `ranges`.

    `tail` is the leading term of the survival function, unless that falls faster than every power.
    `errors` are the leading terms of kernel / (w^(1 - order) / amplitude) - 1.
    """

    name: str
    title: str
    law: Distribution
    ranges: Mapping[str, str]
    facts: Facts
    tail: Term | None
    order: sp.Expr
    amplitude: sp.Expr
    transform: sp.Expr | None
    kernel: sp.Expr | None
    errors: tuple[Term, ...]


def derive_wait(setting: Setting, discrete_by_default: bool) -> Wait:
    rules = setting.rules
    for form, formula in (("pmf", rules.pmf), ("survival", rules.survival), ("density", rules.density)):
        if formula:
            return _own_wait(form, formula, setting.extents)
    return named_wait(rules.wait or standard_law(discrete_by_default))


def standard_law(discrete: bool) -> str:
    return "sibuya" if discrete else "mittag_leffler"


@lru_cache
def named_wait(name: str) -> Wait:
    entry = LAWS[name]
    wait = _analysed(entry.form, parse(entry.formula), (), ())
    law = replace(wait.law, scale=expression(parse(entry.scale)))
    return replace(wait, name=name, title=entry.title, law=law)


def _own_wait(form: str, formula: Tree, extents: Extents) -> Wait:
    """For all α and ω in (0, 1) if that can be done, and else for the values that the model gives them."""
    try:
        return _analysed(form, formula, (), extents)
    except InputError:
        if not extents:
            raise
    constants = {name: from_sympy(simplest(low)) for name, (low, high) in extents if low == high}
    return _analysed(form, substitute(formula, constants), extents, extents)


@lru_cache(maxsize=64)
def _analysed(form: str, formula: Tree, assumed: Extents, used: Extents) -> Wait:
    parameters = sorted(free_names(formula) & {"alpha", "omega"})
    ranges = {name: range_of(name, dict(assumed).get(name, (0, 1))) for name in parameters}
    facts = Facts(expression(parse(condition)) for condition in ranges.values())
    law = distribution(form, formula, facts)
    samples = witness.samples(parameters, dict(assumed), dict(used))
    witness.require_probabilities(law, samples)
    if not law.by_survival and not witness.confirms_survival(law, samples):
        law = replace(law, survival=beyond(law.mass, law.variable))
    terms = tail_of(law, facts)
    tail = terms[0] if terms else None
    witness.require_total_of_one(law, samples)
    order, amplitude = _order_and_amplitude(law, tail, facts)
    if order == 1 and not witness.has_values(amplitude, samples):
        amplitude = law.mean()
    witness.require_agreement(law, tail, order, amplitude, samples)
    transform = survival_transform(law, facts)
    kernel = None if transform is None else kernel_transform(transform, law.discrete, facts)
    errors = kernel_errors(kernel, order, amplitude, terms, law.discrete, facts)
    return Wait(
        "custom", "the model's own", law, ranges, facts, tail, order, amplitude, transform, kernel, errors
    )


def range_of(name: str, extent: Extent = (0, 1)) -> str:
    """A condition on α or ω. The value 1, where laws degenerate, is left to the numbers."""
    low, high = (simplest(min(max(end, 0), 1)) for end in extent)
    return f"{low} {'<=' if low > 0 else '<'} {name} {'<=' if high < 1 else '<'} {high}"


def _order_and_amplitude(law: Distribution, tail: Term | None, facts: Facts) -> tuple[sp.Expr, sp.Expr]:
    """Karamata's theorem: Ψ ~ c n^-a with 0 < a < 1 gives 1 - ψ* ~ c Γ(1 - a) w^a."""
    if tail is None or facts.positive(-tail.exponent - 1):
        return sp.S.One, closed(law.mean(), facts)
    order, shown = -tail.exponent, text(tail.coefficient * tail.size(law.variable))
    if tail.logs != 0 or facts.sign(order - 1) == 0:
        raise Refusal(
            f"the survival function falls as {shown}, which puts a logarithm into the scaling of time",
            "Use a law whose tail is a plain power with an exponent other than -1.",
        )
    if not facts.positive(order, 1 - order):
        raise Refusal(
            f"the survival function falls as {shown}, and whether its mean is finite depends on the medium",
            f"Give values under [medium] that keep {text(order)} on one side of 1.",
        )
    return order, reflected(closed(tail.coefficient * sp.gamma(1 - order), facts))
