import pytest

from derive.symbolic import nodes
from derive.symbolic.algebra import is_zero
from derive.symbolic.closed_forms import RULES, closed_form
from derive.symbolic.closed_forms.beta_pairs import UNIT_INTERVAL
from derive.symbolic.closed_forms.pairs import HALF_LINE
from derive.symbolic.rule import recording

BY_NAME = {rule.name: rule for rule in RULES}
SIBUYA = "a/k*product(1 - a/j, j, 1, k - 1)"
SPECTRUM = "(u^2 + 2*u*cos(pi*a) + 1)"

#: For each rule: nodes that it evaluates, and nodes that diverge or break its conditions somewhere.
CASES = {
    "two sided sum": ([], ["sum(w^k, k, -oo, oo)", "sum(k, k, -oo, oo)"]),
    "rational product": (
        [
            "product(1 - b/k, k, 1, n - 1)",
            "product(1 - a/k, k, 1, m - 1)",
            "product(w^k*(2*k + x), k, 0, m)",
            "product(1 - 1/k^2, k, 2, oo)",
        ],
        ["product(1/(k - 2), k, 0, n)", "product(1 + 1/k, k, 1, oo)", "product(sqrt(k - x), k, 1, n)"],
    ),
    "binomial convolution": (
        [
            "sum(binomial(x, k)*binomial(y, m - k), k, 0, m)",
            "sum((-1)^k*binomial(x, k), k, 0, m)",
            "sum(binomial(m, k)*rf(x, k)*rf(y, m - k), k, 0, m)",
        ],
        ["sum(binomial(x, k)*binomial(y, m - k), k, 1, m)", "sum(binomial(x, k), k, 0, m)"],
    ),
    "mittag leffler series": (
        ["sum(x^k/gamma(b*k + c), k, 0, oo)", "sum((-t^a)^k/gamma(a*k + 1), k, 1, oo)"],
        ["sum(x^k/gamma(y*k + 1), k, 0, oo)", "sum(x^k/gamma(a*k + 1), k, 0, n)"],
    ),
    "telescoping": (
        [
            "sum(k^3, k, 1, m)",
            "sum(k*w^k, k, 0, m)",
            "sum(k^(-a) - (k + 1)^(-a), k, n, oo)",
            "sum((-1)^k*binomial(a, k), k, 0, m)",
            "sum(a*beta(k, a + 1), k, n, oo)",
            "sum(log(1 + 1/k), k, 1, m)",
        ],
        [
            "sum(x^k, k, 0, m)",
            "sum(2^k, k, 0, oo)",
            "sum((-1)^k, k, 0, oo)",
            "sum(k, k, n, m)",
            "sum(1/((k - 3)*(k - 2)), k, 0, n)",
            "sum(binomial(2, k)*k^2, k, 0, n)",
        ],
    ),
    "lerch series": (
        [
            "sum(exp(-s*k)*(k + 1)^(-a), k, 0, oo)",
            "sum(k^(-1 - a), k, n, oo)",
            "sum(1/k, k, 1, m)",
            "sum((-1)^k/(2*k + 1), k, 0, oo)",
            "sum((-1)^k/k^a, k, 1, oo)",
            "sum(k^a, k, 1, m)",
        ],
        ["sum(1/k, k, 1, oo)", "sum(k^(-1 - r), k, 1, oo)", "sum(t^k/k^2, k, 1, oo)", "sum(k^(-b), k, 1, n)"],
    ),
    "first terms aside": (
        ["sum(k^a, k, 0, m)", "sum(Abs(binomial(1 + a, k))*w^k, k, 0, oo)"],
        ["sum(k^(-a), k, 0, m)", "sum(k^a, k, 0, i)", "sum(Abs(binomial(t, k))*w^k, k, 0, oo)"],
    ),
    "caputo power rule": (
        [],
        ["caputo_derivative(t^w, t, 1 + a)", "caputo_derivative(1 + t, t, a + w)"],
    ),
    "cauchy integral": (
        ["integral(sin(u/2)^a*cos(m*u), u, 0, pi)", "integral(sin(u)^a*sin(x*u + y), u, 0, pi)"],
        [
            "integral(sin(u/2)^a*cos(x*u), u, 0, pi)",
            "integral(cos(u)^(-t), u, 0, pi/2)",
            "integral(cos(u)^a, u, 0, pi)",
        ],
    ),
    "rational series": (
        ["sum(1/(k*(k + a)), k, 1, oo)", "sum(1/(k^2*(2*k + 1)), k, 1, oo)"],
        ["sum(k/((k + 1)*(k + a)), k, 1, oo)", "sum(1/(k*(k + x)), k, 1, oo)"],
    ),
    "hypergeometric series": (
        [
            f"sum({body}, k, 0, oo)"
            for body in (
                *(
                    "(-1)^k*binomial(1 - b, k)*exp(-s*k)",
                    "binomial(x, k)*w^k",
                    "k^2*(1 - w)^k",
                    "k*x^k/factorial(k)",
                ),
                *(
                    "(-1)^k*x^(2*k)/factorial(2*k)",
                    "x^(2*k)/factorial(2*k + 1)",
                    "t^k/(factorial(k)*gamma(k + c))",
                ),
                *(
                    "(-t)^k/factorial(k)^2",
                    "x^k/gamma(k + c)",
                    "binomial(2*k, k)*(w/4)^k",
                    "catalan(k)*(w/4)^k",
                ),
                *(
                    "rf(a, k)*rf(w, k)/(rf(2, k)*factorial(k))",
                    "w^k/(2*k + 1)",
                    "(-w)^k/(2*k + 1)",
                    "w^k*cos(k*x)",
                ),
                *("w^k*factorial(k)/gamma(k + 1 + a)", "w^k/((k + 1)*(k + 2))", "binomial(m, k)*x^k"),
                *(
                    "(-1)^k*rf(a, k)*rf(-w, k)/(rf(1 + a + w, k)*factorial(k))",
                    "binomial(2*k + 1, k)*(w/4)^k",
                ),
            )
        ]
        + [
            f"sum({body}, k, 0, m)"
            for body in (
                *(
                    "binomial(m, k)^2",
                    "k^2*binomial(m, k)*w^k*(1 - w)^(m - k)",
                    "(-1)^k*binomial(m, k)/(k + c)",
                ),
                *("binomial(m, k)*t^k/(k + 1)", "binomial(a, k)*binomial(w, m - k)"),
            )
        ],
        [
            "sum(2^k, k, 0, oo)",
            "sum(b^k, k, 0, oo)",
            "sum(factorial(k)*w^k, k, 0, oo)",
            "sum(x^k/factorial(k), k, 0, n)",
            "sum((-1)^k*binomial(-a, k), k, 0, oo)",
            "sum((-1)^k*k*binomial(m, k), k, 0, m)",
        ],
    ),
    "fundamental theorem": (
        [
            f"integral({body}, u, 0, t)"
            for body in ("u^(a - 1)", "u^2*exp(-s*u)", "u*log(u)", "sin(u)^2", "atan(u)")
        ]
        + [
            f"integral({body}, u, 0, t)"
            for body in (f"1/{SPECTRUM}", "u/((1 + u)*(1 + u^2))", "1/sqrt(1 + u^2)")
        ]
        + [
            "integral(u^(b - 1)*mittag_leffler(b, b, -u^b), u, t, oo)",
            "integral(u^2, u, x, y)",
            "integral(exp(-t*u^2), u, 0, x)",
            "integral(1/sqrt(1 - u^2), u, 0, w)",
        ]
        + ["integral(mittag_leffler(a, 1, -u^a), u, 0, r)", "integral(u^a*exp(-u), u, t, oo)"]
        + ["integral(exp(-s*u)*cos(x*u), u, 0, t)"],
        [
            "integral(1/u^2, u, -1, 1)",
            "integral(u^(-b), u, 0, 1)",
            "integral(1/u, u, 1, oo)",
            "integral(1/u, u, x, 1)",
            "integral(1/cos(u)^2, u, 0, pi)",
            "integral(u^(1 + a)*log(1 + u), u, 1, oo)",
            "integral(cos(u), u, 0, oo)",
            "integral(exp(-r*u), u, 0, oo)",
        ],
    ),
    "mellin transform": (
        [
            f"integral({body}, u, 0, oo)"
            for body in (
                *("(1 - exp(-s*u))*u^(-1 - a)", "(1 - exp(-s*u))*exp(-c*u)*u^(-1 - a)", "exp(-u)*log(u)^2"),
                *("(exp(-s*u) - exp(-c*u))/u", "exp(-c*u)*(1 - exp(-u))^a"),
            )
        ]
        + [
            "integral(u^2*exp(-(u - x)^2/t), u, -oo, oo)",
            "integral((-log(u))^a, u, 0, 1)",
            "integral(log(u)/(1 - u), u, 0, 1)",
            "integral((1 - u^a)/(1 - u), u, 0, 1)",
        ]
        + ["integral((u - t)^(a - 1)/u^2, u, t, oo)", "integral(1/sqrt(1 - u^2), u, -1, 1)"],
        [
            f"integral({body}, u, 0, oo)"
            for body in (
                "exp(-u)*u^(-1 - a)",
                "(1 - exp(-u))*u^(-1 - b)",
                "u^(-a)",
                "sin(u)",
                "u^(a - 1)/(1 - u)",
            )
        ]
        + ["integral(u/(1 + u^2), u, -oo, oo)", "integral(u*exp(-u^2)/(u^2 - 1), u, -oo, oo)"]
        + ["integral(u^(a - 1)*(1 - u)^(-b), u, 0, 1)", "integral(sin(u)^2/u, u, 0, oo)"],
    ),
    "cotangent substitution": (
        [
            "integral(exp(-t*(sin(pi*a)/tan(pi*a*u) - cos(pi*a))^(-1/a)), u, 0, 1)",
            "integral(exp(-t*(sin(pi*a*(1 - u))/sin(pi*a*u))^(1/a)), u, 0, 1)",
            "integral(sin(u)^a*cos(u)^w, u, 0, pi/2)",
        ],
        [
            "integral(1/sin(u), u, 0, pi/2)",
            "integral(1/cos(u)^2, u, 0, 3*pi/4)",
            "integral(1/(2 + cos(u)), u, 0, 4)",
        ],
    ),
    "cut at a kink": ([], ["integral(Abs(u - x), u, 0, 1)", "integral(1/Abs(u), u, -1, 1)"]),
    "fractional power rule": (
        [
            f"rl_derivative({body}, t, w)"
            for body in ("1 + t^(a - 1)", "exp(c*t)", "sin(c*t) + cos(t)", "t*log(t)", "t^2*exp(-t)")
        ]
        + ["rl_derivative(mittag_leffler(b, 1, -t^b), t, -w)"],
        ["rl_derivative(t^(-b), t, a)", "rl_derivative(x^2, x, a)"],
    ),
}

#: For each pair: an integrand on (0, oo), or an integral, that needs it, and one outside its conditions.
PAIRS = {
    "gamma integral": (["u^(a - 1)*exp(-s*u)", "u^(-2)*exp(-s/u^w)"], ["u^a*exp(-r*u)"]),
    "damped wave": (["u^(a - 1)*exp(-3*u)*cos(x*u + y)", "u*exp(-3*u)*sin(x*u)"], ["exp(-x*u)*sin(u)"]),
    "shifted power": (
        ["u^(a - 1)/(t + s*u)", "1/(1 + u^3)", "u*exp(-s*u)*(t + c*u)^(-a)"],
        ["exp(-u)/(x + u)"],
    ),
    "mittag leffler laplace": (
        ["exp(-s*u)*u^(b - 1)*mittag_leffler(b, b, -(u/t)^b)", "exp(-s*u)*u*mittag_leffler(a, 1, -u^a)"],
        ["exp(-s*u)*mittag_leffler(a, 1, u^a)"],
    ),
    "mittag leffler mellin": (["u^(-w)*mittag_leffler(b, 1, -c*u)"], ["mittag_leffler(a, 1, -u^a)"]),
    "bessel integral": (["u^(-3/2)*exp(-s*u - t/u)", "exp(-u - 1/u)"], ["exp(-u + 1/u)"]),
    "gaussian": (["u*exp(-t*u^2 - x*u)", "exp(-t*u^2)*cos(x*u)"], ["exp(-x*u^2 - u)"]),
    "bose integral": (["u^c/(exp(s*u) - 1)", "u^c/(exp(u) + w)"], ["u^c/(exp(u) - t)", "1/(exp(u) - 1)"]),
    "single function": (
        [
            "log(1 + c*u)*u^(-1 - a)",
            "atan(u)*u^(-1 - a)",
            "u^a*erfc(c*u)",
            "uppergamma(a, u)",
            "besselk(1/3, c*u)",
        ],
        ["log(1 + u)/u"],
    ),
    "laplace of function": (
        [
            f"exp(-s*u)*{f}"
            for f in ("erfc(c*sqrt(u))", "erfc(c/sqrt(u))", "erf(c*sqrt(u))", "lowergamma(a, c*u)")
        ]
        + ["exp(-s*u)*uppergamma(a, c*u)", "exp(-2*u)*besseli(0, w*u)", "exp(-3*u)*besselj(0, w*u)"],
        ["exp(-s*u)*besseli(0, u)"],
    ),
    "quadratic denominator": (
        [f"u^w/{SPECTRUM}", f"1/{SPECTRUM}", "u^a/(3*u^4 + u^2 + 2)"],
        ["1/(u^2 + 2*u*cos(pi*b) + 1)"],
    ),
    "mittag leffler spectrum": (
        [f"exp(-t*u^(-1/a))/{SPECTRUM}", f"exp(-t*u^(1/a))/{SPECTRUM}"],
        [f"exp(-t*u^(1/w))/{SPECTRUM}", f"exp(-x*u^(1/a))/{SPECTRUM}"],
    ),
    "lorentzian": ([], ["cos(u)/(u^2 - 1)"]),
    "euler integral": (
        [f"integral({body}, u, 0, t)" for body in ("u^(a - 1)*(t - u)^(c - 1)", "u^a*(t - u)^(-w)*exp(x*u)")]
        + [f"integral({body}, u, 0, 1)" for body in ("(1 - u)^a*exp(x*u)", "u^a*(1 - u)^w*(1 + t*u)^c")]
        + ["integral(u^(a - 1)*(1 - u)^(-a)/(t + u), u, 0, 1)"],
        ["integral(u^a/(1 - t*u), u, 0, 1)"],
    ),
    "mittag leffler integral": (
        ["integral((t - u)^(-w)*u^(b - 1)*mittag_leffler(b, b, -u^b), u, 0, t)"],
        ["integral((t - u)^(-b)*mittag_leffler(a, 1, -u^a), u, 0, t)"],
    ),
}

#: Where a body has a kink or oscillates for ever, the value is the textbook's and not a quadrature's.
KNOWN = [
    ("two sided sum", "sum(exp(-s*Abs(k))*cos(k*x), k, -oo, oo)", "sinh(s)/(cosh(s) - cos(x))"),
    ("two sided sum", "sum(2^k, k, -oo, i)", "2^(i + 1)"),
    (
        "caputo power rule",
        "caputo_derivative(1 + t + t^(2 + w), t, 1 + a)",
        "gamma(3 + w)/gamma(2 + w - a)*t^(1 + w - a)",
    ),
    ("hypergeometric series", "sum((-1)^k*binomial(a, k)*cos(k*w), k, 0, oo)", "re((1 - exp(sqrt(-1)*w))^a)"),
    ("lerch series", "sum(sin(k*w)/k, k, 1, oo)", "(pi - w)/2"),
    ("damped wave", "integral((1 - cos(u))*u^(-1 - 2*a), u, 0, oo)", "pi/(2*gamma(1 + 2*a)*sin(pi*a))"),
    ("cut at a kink", "integral(Abs(u - w), u, 0, 1)", "(w^2 + (1 - w)^2)/2"),
    ("cut at a kink", "integral(cases(1, u < t, 0)*exp(-s*u), u, 0, oo)", "(1 - exp(-s*t))/s"),
    ("lorentzian", "integral(cos(x*u)/(u^2 + c^2), u, 0, oo)", "pi*exp(-c*Abs(x))/(2*c)"),
    ("damped wave", "integral((exp(sqrt(-1)*u) - 1)*u^(-1 - a), u, 0, oo)", "gamma(-a)*(-sqrt(-1))^a"),
    ("damped wave", "integral(sin(u)/u, u, 0, oo)", "pi/2"),
    ("damped wave", "integral(sin(u)^2/u^2, u, 0, oo)", "pi/2"),
    ("damped wave", "integral(sin(u^2), u, 0, oo)", "sqrt(pi/8)"),
    (
        "damped wave",
        "integral((1 - cos(x*u))*Abs(u)^(-1 - a), u, -oo, oo)",
        "-2*gamma(-a)*cos(pi*a/2)*Abs(x)^a",
    ),
]


def flattened(table, column):
    return [(name, text) for name, row in table.items() for text in row[column]]


def on_the_half_line(text):
    return text if text.startswith("integral") else f"integral({text}, u, 0, oo)"


def test_each_rule_and_pair_has_cases():
    assert set(CASES) == set(BY_NAME)
    assert set(PAIRS) == {row.name for row in (*HALF_LINE, *UNIT_INTERVAL)}
    known = {name for name, _, _ in KNOWN}
    assert all((good or name in known) and bad for name, (good, bad) in (CASES | PAIRS).items())


@pytest.mark.parametrize(("name", "text"), flattened(CASES, 0))
def test_rule_keeps_the_value(name, text, read, facts, agree):
    result = BY_NAME[name](read(text), facts)
    assert result is not None
    agree(read(text), result, text, count=2 if "integral" in text or "rl_" in text else 4, tolerance=1e-8)


@pytest.mark.parametrize(("name", "text"), flattened(CASES, 1))
def test_rule_declines_outside_its_conditions(name, text, read, facts):
    assert BY_NAME[name](read(text), facts) is None


@pytest.mark.parametrize(("name", "text"), flattened(PAIRS, 0))
def test_pair_keeps_the_value(name, text, read, facts, agree):
    node = read(on_the_half_line(text))
    with recording() as used:
        result = BY_NAME["mellin transform"](node, facts)
    assert any(line.startswith(f"{name}:") for line in used)
    agree(node, result, text, count=2, tolerance=1e-8)


@pytest.mark.parametrize(("name", "text"), flattened(PAIRS, 1))
def test_pair_declines_outside_its_conditions(name, text, read, facts):
    assert isinstance(closed_form(read(on_the_half_line(text)), facts), nodes.Integral)


@pytest.mark.parametrize(("name", "text", "expected"), KNOWN)
def test_known_values(name, text, expected, read, facts, agree):
    with recording() as used:
        result = closed_form(read(text), facts)
    assert any(line.startswith(f"{name}:") for line in used)
    agree(read(expected), result, text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"sum({SIBUYA}, k, 1, oo)", "1"),
        (f"sum({SIBUYA}*exp(-s*k), k, 1, oo)", "1 - (1 - exp(-s))^a"),
        (f"sum({SIBUYA}, k, m + 1, oo)", "product(1 - a/j, j, 1, m)"),
        ("sum(b/k*product(1 - b/j, j, 1, k - 1)*w^k, k, 1, oo)", "1 - (1 - w)^b"),
        ("sum(binomial(a, k)*binomial(w, m - k), k, 0, m)", "binomial(a + w, m)"),
        ("sum(w^k + 1/k^2, k, 1, oo)", "w/(1 - w) + pi^2/6"),
    ],
)
def test_nested_nodes_and_sums_of_parts(text, expected, read, facts):
    assert is_zero(closed_form(read(text) - read(expected), facts), facts)


@pytest.mark.parametrize(
    "text",
    [
        "integral(delta(u)*exp(-s*u), u, 0, oo)",
        "integral(integral(Abs(u)*v, v, 0, 1), u, 0, x)",
        "sum(1/k^2, k, a, oo)",
    ],
)
def test_nothing_is_assumed_of_the_ends(text, read, facts):
    assert closed_form(read(text), facts).has(nodes.Binder)
