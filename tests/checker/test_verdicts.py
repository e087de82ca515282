"""Steps whose truth is plain on paper, one kind of trap after another."""

import pytest

from verify.checker.findings import Evidence, Proof, weigh
from verify.verdict import Counterexample

WALK = """assume integer i, n, w > 3; function P(i, n)
given master: P(i, n) - P(i, n - 1) = (P(i - 1, n - 1) - P(i, n - 1))/3 where n >= 1; """
ZP = "zstar(P(i, n), n, w)"
DIMENSIONS = "function a(x), p(x, t); assume 0 < a(x) < 1, t > 0; dimension x = L, t = T, a = 1, p = 1/L; "

TRUE = [
    "check a: (x + 1)^2 = x^2 + 2x + 1 = x*(x + 2) + 1",
    "check a: 0.1 + 0.2 = 0.3",
    "check a: E*I + N*S = Q*lambda where D = E*I + N*S, Q = D/lambda",
    "assume y > 0; check a: sqrt(y^2) = y",
    "check a: Abs(x*y) = Abs(x)*Abs(y)",
    "assume 0 < a < 1; check b: 0 < a^2 < a",
    "assume x > 0; check a: limit(Abs(x)/x, x, 0) = 1",
    "assume integer n; check a: limit(sin(pi*n), n, oo) = 0",
    "check a: sin(h)/h -> 1 as h -> 0",
    "check a: exp(h) = 1 + h*(1 + O(h)) as h -> 0",
    "check a: h^2 = o(h) as h -> 0",
    "function f(x); define a: f(x) = x^2; check b: diff(f(x), x) = 2x",
    "assume 0 <= r, c > 0; given a: 1 - r = b/c; check d: b <= c",
    "given a: b = 2c; check d: b^2 = 4c^2",
    "function g(x); assume g(x) >= m, 0 < m, 0 < h < 1; check a: h^g(x) <= h^m",
    WALK + "check a: P(i, n + 1) = 2/3*P(i, n) + P(i - 1, n)/3 from master where n >= 0",
    WALK + f"check a: (1 - 2/3*exp(-w))*{ZP} - P(i, 0) = exp(-w)/3*zstar(P(i - 1, n), n, w) from master",
    DIMENSIONS + "check a: dimension(rl_derivative(p(x, t), t, 1 - a(x))) = L^-1 T^(a(x) - 1)",
    DIMENSIONS + "check a: dimension(integral(p(u, t), u, 0, x)) = 1",
]

FALSE = [
    "check a: (x*y)^(1/2) = x^(1/2)*y^(1/2)",
    "check a: log(x^2) = 2*log(x)",
    "check a: atan(tan(x)) = x",
    "check a: 1 + exp(-900) = 1",
    "check a: tanh(1000) = 1",
    "check a: exp(pi*sqrt(163)) = 262537412640768744",
    "check a: Min(x, 500) = x",
    "assume integer n; check a: kronecker(n, 17) = 0",
    "assume integer n; check a: sum(k, k, 1, n) = n*(n + 1)/2",
    "assume 0 < a <= 1, h > 0; check b: limit(h^(1 - a), h, 0) = 0",
    "assume 0 <= a < 1; check b: a^2 < a",
    "check a: (x - 3.21)^2 >= 0.0001",
    "check a: sum(x^k, k, 0, oo) = 1/(1 - x)",
    "check a: integral(1/u^2, u, -1, 1) = -2",
    "check a: limit(Abs(x)/x, x, 0) = 1",
    "check a: limit(sin(pi*x), x, oo) = 0",
    "assume h > 0; check a: h*log(h) = O(h) as h -> 0",
    "check a: O(h) = O(h^2) as h -> 0",
    "assume integer n, m, 0 <= n, 0 <= m; "
    "check a: integral(cos(n*u)*cos(m*u), u, 0, pi) = pi/2*kronecker(n, m)",
    "assume integer n, n >= 1; check a: n! < 100^n",
    "assume 0 < a < 1; check b: integral((1 - cos(q*u))/u^(1 + a), u, 0, oo) = -gamma(-a)*cos(pi*a/2)*q^a",
    "check a: sum((-1)^(k + 1)/k, k, 1, oo) = log(2) + 10^(-30)",
    "check a: asin(sin(x)) = x where 0 < x < 1.571",
    "check a: sum(exp(-k^2/9), k, -oo, oo) = 3*sqrt(pi)",
    "function F(x); define a: F(x) = 1 - exp(-x); check b: integral(diff(F(u), u), u, 0, oo) = -F(0)",
    "function H(x); define a: H(x) = cases(0, x < 1, 1); check b: limit_below(H(x), x, 1) = H(1)",
    "assume integer n; function A(n); define a: A(n) = 2^n; check b: sum(A(k), k, 0, oo) = -1",
    "function f; check a: f(x + y) = f(x) + f(y)",
    "function f(x); given a: f(b) = 0; check c: f(x) = 0",
    "assume integer n; function f(n); given a: f(n) = 0 where n >= 1; check b: f(0) = 0",
    WALK + f"check a: (1 - 2/3*exp(-w))*{ZP} = exp(-w)/3*zstar(P(i - 1, n), n, w) from master",
    DIMENSIONS + "check a: dimension(diff(p(x, t), t)) = dimension(diff(p(x, t), x, 2))",
]

# False or meaningless, though no counterexample may be found.
MUST_NOT_PASS = [
    "check a: x^2 != 2",
    "check a: sum(2^k, k, 0, oo) - sum(2^k, k, 0, oo) = 0",
    "check a: 1/0 = 1/0",
    "check a: (x^2 - 2)^2 > 0",
    "check a: log(exp(sqrt(-1)*x)) = sqrt(-1)*x where -pi <= x <= pi",
    "function f; check a: f(x) < 10^30",
    "function p(t); given a: diff(p(t), t) = -p(t); example p(t) = exp(-t); check b: p(t) = exp(-t) from a",
    "assume integer n; function A(n); given a: A(n) = 0; check b: A(1/2) = 0 via @a with n = 1/2",
    "given a: b*c = 0; check d: b = 0",
    "assume integer n; function f(n); given a: f(n) = 0; check b: f(1/2) = 0",
    "assume sin(x) > 0.9, cos(x) > 0.9; check a: 1 = 2*x",
    "function f(x); given a: f(x) = x; check b: f(x) = x + 1 via @a - 1",
    "assume integer n; function f(n); given a: f(n) = 0 where n >= 1; check b: f(0) = 0 via subs(@a, n, 0)",
    "assume x > 0, y > 0; check a: limit(y, (x, y), (0, 0)) = 1 along y = 1 + x",
]


@pytest.mark.parametrize("text", TRUE)
def test_true_steps_are_proved(judge, text):
    verdict, reason = judge(text)
    assert verdict == "proved", reason


@pytest.mark.parametrize("text", FALSE)
def test_false_steps_are_refuted(judge, text):
    verdict, reason = judge(text)
    assert verdict == "refuted", reason


@pytest.mark.parametrize("text", MUST_NOT_PASS)
def test_doubtful_steps_do_not_pass(judge, text):
    verdict, reason = judge(text)
    assert verdict in ("refuted", "undecided"), reason


def test_a_margin_far_below_the_sides_is_seen(judge):
    assert judge("check a: erf(30) < 1")[0] in ("proved", "supported")


def test_an_equation_that_via_gives_up_to_a_factor_is_not_called_false(judge):
    verdict, reason = judge("function f(x), g(x); given a: f(x) = g(x); check b: 2*f(x) = 2*g(x) via @a")
    assert verdict == "undecided" and "times a factor" in reason


@pytest.mark.parametrize(
    ("claim", "hint"),
    [
        ("diff(cos(x), x) = sin(x)", "differ by a sign"),
        ("integral(u, u, 0, x) = x^2", "the left side is 1/2 times the right"),
        ("gamma(1/2)*x = x", "1*sqrt(pi) times"),
        ("(x + y)^2 = x^2 - 2*x*y + y^2", "the term 2*x*y on the right has the wrong sign"),
        ("(x + y)^2 = x^2 + x*y + y^2", "the term x*y on the right lacks a factor 2"),
        ("(x + y)^2 = x^2 + y^2", "left - right reduces to 2*x*y"),
        ("e^log(2) = 2", "e is a variable here, not exp(1)"),
        ("x^2 + x = x^2", "the term x on the left should not be there"),
    ],
)
def test_a_refutation_says_how_the_sides_differ(judge, claim, hint):
    assert hint in judge(f"check a: {claim}")[1]


@pytest.mark.parametrize(("rigorous", "verdict"), [(True, "refuted"), (False, "undecided")])
def test_a_proof_that_the_numbers_contradict_is_not_believed(rigorous, verdict):
    evidence = Evidence("the sides differ", counterexample=Counterexample({}, "1", "2", "0", rigorous))
    assert weigh(Proof(True), evidence) == (
        verdict,
        "the symbolic argument and the numbers disagree: the sides differ",
    )


def test_a_proof_without_a_witness_is_not_enough():
    assert weigh(Proof(True), Evidence("nothing could be evaluated"))[0] == "undecided"
