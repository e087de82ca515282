"""Each rule keeps the value of an expression, as the evaluator finds it without SymPy."""

from fractions import Fraction
from random import Random

import pytest

from derive.errors import Place
from derive.language.parser import parse
from derive.language.tree import Function
from derive.symbolic.bridge import from_sympy
from derive.symbolic.operators.reduce import RULES, Reducer
from derive.symbolic.rule import recording
from numerics.precise import Divergent, evaluate
from verify.checker.claim import Condition, conjuncts
from verify.checker.setting import Setting

FACTS = "0 < a < 1 and s > 0 and t > 0 and c > 0 and n >= 2 and 0 <= j <= n"
SETTING = Setting.of([Condition(c, Place("")) for c in conjuncts(parse(FACTS))], frozenset("nj"))

APPLIES = {
    "by parts": "laplace(diff(f(u), u, 2), u, s) + integral(u^2*diff(g(u), u), u, 0, t)",
    "derivative out of integral": "laplace(diff(F(x, u)*g(x), x), u, s)",
    "short range": "sum(f(k)*k, k, n, n + 3) + product(g(k), k, n, n - 1)",
    "constant summand": "sum(f(a), k, j, n)",
    "cut at a case": "sum(cases(f(k), k <= j, g(k)), k, 0, n)",
    "empty interval": "1 + integral(f(u), u, t, t)",
    "linearity": "sum(c*f(k) - g(k)/2^(k + 1), k, 0, oo)",
    "kronecker sifting": "sum(kronecker(n - k, 3)*f(k), k, 0, n)",
    "delta sifting": "integral(delta(c*(t - u))*f(u), u, 0, t)",
    "differentiation": "diff(integral(f(u)*g(t - u), u, 0, t) + rl_derivative(f(t), t, a)*g(t), t)",
    "whole order": "rl_derivative(f(t), t, 2)",
    "caputo form": "caputo_derivative(f(t) + t^c, t, a)",
    "grunwald letnikov": "sequence_limit(m^a*sum((-1)^(m - k)*binomial(a, m - k)*f(k*t/m), k, 0, m), m)",
    "riemann sum": "limit_above(h*zstar(f(k*h), k, s*h), h, 0)",
    "one step in time": "sequence_limit(m*(F(m^-a, t) - F(m^-a, t - c/m)), m)",
    "limit by expansion": "limit((f(t + h) - f(t - h))/sin(h), h, 0)",
    "divergence": "sum(-c/k^a, k, 1, oo)",
    "cauchy product": "zstar(sum(f(k)*g(m - k), k, 0, m), m, s)",
    "index shift": "sum(f(n - k)*k, k, 1, j) + bilateral_zstar(g((k + 1)*c), k, s)",
    "boundary terms": "sum(f(k), k, -1, n + 1) + sum(g(k), k, -n, oo) + sum(f(k)*k, k, 2, n - 1)",
    "laplace of fractional derivative": "laplace(rl_derivative(f(u), u, a), u, s)",
    "convolution": "laplace(integral(f(v)*g(u - v), v, 0, u), u, s)",
    "abel integral": "integral(f(u)*(c*t - c*u)^(a - 1), u, 0, t)",
    "linear substitution": "integral(f(1 - c*u)*u, u, 0, t)",
    "lower end": "integral(f(u), u, t, oo)",
    "time scaling": "rl_derivative(f(c*t), t, a)",
    "composition": "rl_derivative(rl_derivative(f(t), t, a), t, -c)",
    "derivative under fractional": "rl_derivative(diff(f(t), t), t, a)",
}

DECLINES = {
    "linearity": "sum(1/k - 1/(k + a), k, 1, oo)",
    "constant summand": "sum(f(a), k, n, j)",
    "delta sifting": "integral(delta(u - c)*f(u), u, 0, t)",
    "differentiation": "diff(Abs(x)*f(x), x)",
    "divergence": "sum(1/(k^(1 + a) + 1), k, 1, oo)",
    "boundary terms": "sum(f(k)/k, k, 1, n)",
    "laplace of fractional derivative": "laplace(rl_derivative(f(u), u, 1 + a), u, s)",
    "composition": "rl_derivative(rl_derivative(f(t)*t^(a - 1), t, a), t, -c)",
    "abel integral": "integral(f(u)*(t - u)^(-a - 1), u, 0, t)",
    "grunwald letnikov": "sequence_limit(m^a*sum(binomial(a, m - k)*f(k*t/m), k, 0, m), m)",
}


def reduced(text):
    with recording() as used:
        result = Reducer().reduce(SETTING(parse(text)), SETTING.facts)
    return result, {line.partition(":")[0] for line in used}


def value(tree, point, functions):
    try:
        return complex(evaluate(tree, point, functions, 10).ball)
    except Divergent as divergence:
        return divergence.sign * float("inf")


def test_every_rule_has_a_case_and_states_its_conditions():
    assert {rule.name for rule in RULES} == APPLIES.keys()
    assert all(rule.identity and rule.conditions for rule in RULES)


@pytest.mark.parametrize("name", APPLIES)
def test_a_rule_keeps_the_value(name):
    result, used = reduced(APPLIES[name])
    assert name in used
    random = Random(name)
    for _ in range(2):
        point = {letter: Fraction(random.randint(31, 79), 100 if letter == "a" else 50) for letter in "astcx"}
        point["n"] = Fraction(random.randint(2, 6))
        point["j"] = Fraction(random.randint(0, int(point["n"])))
        p, q = random.randint(1, 5), random.randint(2, 5)
        functions = {
            "f": Function(("u",), parse(f"({p} + u)*exp(-u^2/{q})")),
            "g": Function(("u",), parse(f"({q} - u + u^2)*exp(-u^2/{p})")),
            "F": Function(("u", "v"), parse(f"({p} + u*v + v)*exp(-(u^2 + v^2)/{q})")),
        }
        expected = value(parse(APPLIES[name]), point, functions)
        assert value(from_sympy(result), point, functions) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("name", DECLINES)
def test_a_rule_declines_outside_its_conditions(name):
    assert name not in reduced(DECLINES[name])[1]
