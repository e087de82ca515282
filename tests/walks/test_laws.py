from math import gamma, pi, sin, sqrt

import mpmath
import numpy as np
import pytest
from scipy import stats

from derive.errors import InputError
from derive.language.parser import parse
from derive.model.evaluate import evaluate
from derive.model.reader import load_model
from derive.walks.api import derivation, derive_walk

LEAVE = "dt^alpha/(t0^alpha*tau)"
A, OMEGA = 0.35, 0.25
MEDIUM = {"alpha": A, "omega": OMEGA, "D": 1.7, "t0": 2.3}
ZETA = float(mpmath.zeta(1 + A))


def walk_with(medium=None, **rules):
    return derive_walk(load_model({"walk": rules, "medium": medium or {}}))


def value(tree, **more):
    return evaluate(tree, MEDIUM | more)


@pytest.mark.parametrize(
    ("key", "law", "order", "factor"),
    [
        ("wait", "sibuya", A, 1),
        ("wait", "pareto", A, 1 / gamma(1 - A)),
        ("wait", "yule", A, sin(pi * A) / (pi * A)),
        ("wait", "mittag_leffler", A, 1),
        ("wait", "lomax", A, 1 / gamma(1 - A)),
        ("survival", "(n + 1)^(-alpha)", A, 1 / gamma(1 - A)),
        ("survival", "n*beta(n, alpha + 1)", A, sin(pi * A) / (pi * A)),
        ("survival", "((n + 1)^(-alpha) + 2^(-n))/2", A, 2 / gamma(1 - A)),
        ("survival", "(1 + n/1000000)^(-alpha)", A, 1e6**-A / gamma(1 - A)),
        ("pmf", "alpha/n*product(1 - alpha/k, k, 1, n - 1)", A, 1),
        ("pmf", "(-1)^(n + 1)*binomial(alpha, n)", A, 1),
        ("pmf", "n^(-alpha) - (n + 1)^(-alpha)", A, 1 / gamma(1 - A)),
        ("pmf", "n^(-1 - alpha)/zeta(1 + alpha)", A, A * ZETA / gamma(1 - A)),
        ("density", "alpha/dt*(1 + t/dt)^(-1 - alpha)", A, 1 / gamma(1 - A)),
        ("density", "cases(alpha*t^(-1 - alpha), t > 1, 0)", A, 1 / gamma(1 - A)),
    ],
)
def test_the_constant_of_a_heavy_tail_enters_kappa(key, law, order, factor):
    walk = walk_with(**{key: law}, leave=LEAVE)
    assert value(walk.law.order) == pytest.approx(order)
    assert value(walk.kappa) == pytest.approx(1.7 * 2.3**-A * factor, rel=1e-12)


@pytest.mark.parametrize(
    ("key", "law", "mean"),
    [
        ("wait", "geometric", 1 / OMEGA),
        ("wait", "exponential", 1),
        ("survival", "(n + 1)^(-1 - alpha)", ZETA),
        ("survival", "(n + 1)^(-alpha)*exp(-n)", float(mpmath.lerchphi(mpmath.exp(-1), A, 1).real)),
        ("pmf", "exp(-2)*2^(n - 1)/(n - 1)!", 3),
        ("pmf", "cases(1/1000, n <= 1000, 0)", 500.5),
        ("density", "t*exp(-t)", 2),
        ("density", "Heaviside(3 - t)/3", 1.5),
        ("density", "exp(-log(t)^2/2)/(t*sqrt(2*pi))", np.exp(0.5)),
    ],
)
def test_a_finite_mean_gives_order_one(key, law, mean):
    walk = walk_with(**{key: law}, leave="dt/(t0*tau)")
    assert walk.law.order == parse("1")
    assert value(walk.kappa) == pytest.approx(1.7 / 2.3 / mean, rel=1e-11)


@pytest.mark.parametrize(
    ("rules", "reference"),
    [
        ({"wait": "yule"}, stats.yulesimon(A)),
        ({"wait": "geometric"}, stats.geom(OMEGA)),
        ({"wait": "lomax"}, stats.lomax(A)),
        ({"pmf": "n^(-1 - alpha)/zeta(1 + alpha)"}, stats.zipf(1 + A)),
        ({"density": "exp(-1/(2*t))/sqrt(2*pi*t^3)"}, stats.levy()),
        ({"density": "cases(alpha*t^(-1 - alpha), t > 1, 0)"}, stats.pareto(A)),
    ],
)
def test_both_forms_of_a_law_agree_with_scipy(rules, reference):
    law = walk_with(**rules).law
    at = np.array([1, 2, 7, 40]) - (0 if law.discrete else 0.5)
    mass = reference.pmf(at) if law.discrete else reference.pdf(at)
    assert value(law.survival, n=at, t=at) == pytest.approx(reference.sf(at), rel=1e-10)
    assert value(law.mass, n=at, t=at) == pytest.approx(mass, rel=1e-10)


@pytest.mark.parametrize(
    "rules", [{"wait": "sibuya"}, {"wait": "yule"}, {"survival": "binomial(2*n, n)/4^n"}], ids=str
)
def test_the_renewal_equation_confirms_the_amplitude(rules):
    """A wait ends at step n with probability n^(order - 1)/(amplitude Γ(order)), for large n."""
    law, steps = walk_with(**rules).law, 8000
    mass = value(law.mass, n=np.arange(1, steps + 1))
    ends = np.zeros(steps + 1)
    ends[0] = 1
    for n in range(1, steps + 1):
        ends[n] = mass[:n] @ ends[n - 1 :: -1]
    order = value(law.order)
    assert ends[-1] == pytest.approx(steps ** (order - 1) / (value(law.amplitude) * gamma(order)), rel=2e-3)


@pytest.mark.parametrize(
    ("rules", "orders"),
    [
        ({"wait": "sibuya"}, [A]),
        ({"wait": "pareto"}, [A, 1 - A]),
        ({"wait": "geometric"}, [1]),
        ({"wait": "mittag_leffler"}, []),
        ({"survival": "((n + 1)^(-alpha) + (n + 1)^(-3*alpha/4))/2"}, [A / 4, 1 - 3 * A / 4]),
        ({"survival": "(n + 1)^(-1 - alpha)"}, [A]),
    ],
    ids=str,
)
def test_the_orders_of_the_error_in_time(rules, orders):
    found = sorted(float(value(order)) for order in walk_with(**rules).time_orders)
    assert found[:1] == pytest.approx(orders[:1])
    assert set(np.round(found, 12)) <= set(np.round(orders, 12))


def test_the_leading_error_of_pareto_waits_has_the_right_coefficients():
    (step,) = (step for step in derivation({"walk": {"wait": "pareto"}}).steps if step.id == "time")
    terms = [line.formula.args[1] for line in step.statements if line.id.startswith("time-error")]
    w, alpha = mpmath.mpf("1e-9"), 0.45
    with mpmath.workdps(40):
        kernel = 1 / (mpmath.exp(w) * mpmath.polylog(alpha, mpmath.exp(-w)).real) + mpmath.expm1(-w)
        error = float(kernel * mpmath.gamma(1 - alpha) * w ** (alpha - 1) - 1)
    assert sum(value(term, w=float(w), alpha=alpha) for term in terms) == pytest.approx(error, rel=1e-3)


def test_a_law_may_hold_only_for_the_medium_that_the_model_gives():
    law = {"survival": "(n + 1)^(-2*alpha)"}
    assert value(walk_with({"alpha": 0.25}, **law).law.amplitude) == pytest.approx(sqrt(pi))
    assert walk_with({"alpha": 0.75}, **law).law.order == parse("1")
    with pytest.raises(InputError, match="depends on the medium"):
        walk_with(**law)


@pytest.mark.parametrize(
    ("key", "law", "words"),
    [
        ("pmf", "1/n^2", "is 1.64493406685"),
        ("pmf", "1.000001*2^(-n)", "is 1.000001"),
        ("pmf", "1/n", "total is infinite"),
        ("pmf", "3*2^(-n) - 4*3^(-n)*3/2", "negative: psi(1) is -0.5"),
        ("pmf", "(n + 1)^(-2)/10^30*(-1) + 2^(-n)", "negative for long waits"),
        ("survival", "n^(-alpha)", "survival(0) is inf"),
        ("survival", "(n + 1)^alpha", "cannot increase"),
        ("survival", "(1 + 2^(-n))/2", "does not tend to 0"),
        ("survival", "1/(n + 1)", "logarithm"),
        ("survival", "(n + 1)^(-alpha)/log(n + exp(1))", "logarithm"),
        ("survival", "(n + 1)^(-alpha)*(1 + sin(log(n + 1))/100)", "tail of this law cannot be found"),
        ("survival", "n < 2", "not an ordinary finite function"),
        ("density", "2*exp(-t)", "total over t > 0 is 2"),
        ("density", "exp(-t)*(1 + 2*sin(t))/2", "negative"),
        ("density", "exp(-t/t0)/t0", "no one time scale"),
    ],
)
def test_a_bad_law_is_refused_with_the_reason_and_the_line(tmp_path, key, law, words):
    (tmp_path / "model.toml").write_text(f'[walk]\n\n{key} = "{law}"\n')
    with pytest.raises(InputError) as caught:
        derivation(tmp_path / "model.toml")
    assert words in str(caught.value)
    assert caught.value.place.line == 3


@pytest.mark.parametrize("wait", ["pareto", "yule", "lomax"])
def test_a_tail_constant_with_a_pole_refuses_alpha_one(wait):
    model = {
        "medium": {"alpha": "Min(1, 0.5 + x)"},
        "lattice": {"x": [0, 1], "sites": 4},
        "walk": {"wait": wait},
    }
    with pytest.raises(InputError, match="infinite where alpha = 1"):
        derive_walk(load_model(model))


def test_a_law_that_changes_its_nature_at_alpha_one_is_not_carried_over():
    """Its amplitude tends to Γ(2 - α) = 1, but at α = 1 it is geometric with the mean 2."""
    law = "(1 - alpha)*(n + 1)^(-alpha) + alpha/2^n"
    assert value(walk_with({"alpha": 1}, survival=law).law.amplitude) == pytest.approx(2)


def test_endless_algebra_is_refused(monkeypatch):
    monkeypatch.setattr("derive.walks.patience.MAX_SECONDS", 0.1)
    with pytest.raises(InputError, match=r"takes over 0\.1 seconds"):
        walk_with(survival="(1 + n)^(-1000)")
