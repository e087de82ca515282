"""Displays as authors in the field write them: each is read rightly, or refused."""

import pytest

from derive.errors import InputError
from derive.language.parser import parse
from verify.checker.source import split_clauses

DECLARED = (
    r"assume 0 < \alpha < 1, s > 0, t > 0, x > 0, z > 0, \tau > 0",
    "assume integer n, m",
    r"function f, g, \psi, p(x, t), u(t)",
)

VALUES = [
    (r"\frac12 x", "1/2*x"),
    (r"\tfrac1{2x}", "1/(2*x)"),
    (r"\frac\alpha2", "alpha/2"),
    (r"{a + b \over c}", "(a + b)/c"),
    (r"{n \choose m}", "binomial(n, m)"),
    (r"e^{-st}", "exp(-s*t)"),
    (r"{\rm e}^{-s} \mathrm{e}^x", "exp(-s)*exp(x)"),
    (r"\exp\left[-x^2\right] y", "exp(-x^2)*y"),
    (r"e^{\mathrm{i} x}", "exp(sqrt(-1)*x)"),
    (r"\Delta t^\alpha", "dt^alpha"),
    (r"{\Delta x}^2 / 2", "dx^2/2"),
    (r"t_0^{-\alpha} t'' \alpha_* x^* \hat P \tilde{t}_1", "t0^(-alpha)*t''*alpha_star*x_star*Phat*ttilde1"),
    (r"t^\prime D_{\rm eff} t_\text{max}", "t'*D_eff*t_max"),
    (r"2.5 x 10^3", "2.5*x*10^3"),
    (r"3 \times 10^{-2}", "3*10^(-2)"),
    (r"a/b \cdot c", "a/b*c"),
    (r"ab/c", "a*b/c"),
    (r"{a + b} c", "a + b*c"),
    (r"-x^2", "-(x^2)"),
    (r"a + -b", "a - b"),
    (r"\alpha(1 - \alpha)", "alpha*(1 - alpha)"),
    (r"f(x - 1)", "f(x - 1)"),
    (r"f(x)^2 f^2(x)", "f(x)^2*f(x)^2"),
    (r"f'(x) + f''(2x)", "diff(f(x), x) + subs(diff(f(u), u, 2), u, 2*x)"),
    (r"f^{(n)}(x)", "diff(f(x), x, n)"),
    (r"u'", "diff(u(t), t)"),
    (r"\hat\psi(s)", "psihat(s)"),
    (r"P(i, n) f(i - 1)", "P(i, n)*f(i - 1)"),
    (r"w(j|m) P(x, t \mid y; z)", "w(j, m)*P(x, t, y, z)"),
    (r"\sin^2 x + \cos^2(x)", "sin(x)^2 + cos(x)^2"),
    (r"\sin 2\pi x \cos x", "sin(2*pi*x)*cos(x)"),
    (r"\frac{\pi}{\sin\pi\alpha}", "pi/sin(pi*alpha)"),
    (r"\sin(\pi\alpha) t^\alpha", "sin(pi*alpha)*t^alpha"),
    (r"\ln\ln x + \log_2 n + \ln|x|", "log(log(x)) + log(n, 2) + log(Abs(x))"),
    (r"\tan\frac{x}{2}", "tan(x/2)"),
    (r"\arctan x", "atan(x)"),
    (r"\Gamma^2(x) \Gamma(x)^2 \Gamma(a, x)", "gamma(x)^2*gamma(x)^2*uppergamma(a, x)"),
    (r"\zeta(3) \delta(t)", "zeta(3)*delta(t)"),
    (r"\operatorname{erfc}(x) + \mathrm{Re}\, z", "erfc(x) + re(z)"),
    (r"\operatorname{Li}_\alpha(e^{-s})", "polylog(alpha, exp(-s))"),
    (r"{}_2F_1(a, b; c; z)", "hyper((a, b), (c,), z)"),
    (r"{}_0F_1(; c; z)", "hyper((), (c,), z)"),
    (r"E_\alpha(-t^\alpha) E_{1/2,1}(z)", "mittag_leffler(alpha, 1, -t^alpha)*mittag_leffler(1/2, 1, z)"),
    (r"\delta_{n,1} \delta_{nm}", "kronecker(n, 1)*kronecker(n, m)"),
    (r"\left| x - \left| y \right| \right|", "Abs(x - Abs(y))"),
    (r"|x|^2 + |y||z|", "Abs(x)^2 + Abs(y)*Abs(z)"),
    (r"|x| + |y|", "Abs(x) + Abs(y)"),
    (r"\bigl\lfloor x \bigr\rfloor \max\{a, b\}", "floor(x)*Max(a, b)"),
    (r"\sqrt2 \sqrt[3]{x} \sqrt[n]{x}", "sqrt(2)*cbrt(x)*x^(1/n)"),
    (r"2n! (2n - 1)!! m!^2", "2*factorial(n)*factorial2(2*n - 1)*factorial(m)^2"),
    (r"\sum_{k=0}^n k x^k + 1", "sum(k*x^k, k, 0, n) + 1"),
    (r"\sum_{k\ge1} k(k + 1)", "sum(k*(k + 1), k, 1, oo)"),
    (r"\sum_{0 \le k < n} 1/k^2", "sum(1/k^2, k, 0, n - 1)"),
    (r"\sum_{i=1}^n i + \sum_{i=1}^m i", "sum(i, i, 1, n) + sum(i, i, 1, m)"),
    (r"\prod_{k=1}^n k \prod_{k=1}^m k", "product(k, k, 1, n)*product(k, k, 1, m)"),
    (r"\int_0^\infty e^{-st} \,\mathrm{d}t", "integral(exp(-s*t), t, 0, oo)"),
    (r"\int_0^t dt' f(t') + 1", "integral(f(t'), t', 0, t) + 1"),
    (r"\int_0^1 \frac{dy}{1 + y} f(y)", "integral(1/(1 + y)*f(y), y, 0, 1)"),
    (r"\int_0^1 \int_0^y y v \, dv \, dy", "integral(integral(y*v, v, 0, y), y, 0, 1)"),
    (r"\int_0^1 dy \int_0^y dv \, y v", "integral(integral(y*v, v, 0, y), y, 0, 1)"),
    (r"\int_0^1 y + 1 \, dy \, \tau", "integral(y + 1, y, 0, 1)*tau"),
    (r"\lim_{h \to 0^+} h \ln h", "limit_above(h*log(h), h, 0)"),
    (r"\lim_{h \uparrow 1} h", "limit_below(h, h, 1)"),
    (r"\lim_{\substack{a \to 0 \\ b \to \infty}} a b", "limit(a*b, (a, b), (0, oo))"),
    (r"\frac{\partial p}{\partial t}", "diff(p(x, t), t)"),
    (r"\frac{\partial q}{\partial t}(y, t)", "diff(q(y, t), t)"),
    (r"\frac{\partial^2 p}{\partial x \partial t}", "diff(diff(p(x, t), t), x)"),
    (r"\partial_x^2 \left[ x p \right]", "diff(x*p(x, t), x, 2)"),
    (r"\frac{{\rm d}^n}{{\rm d}x^n} x^m", "diff(x^m, x, n)"),
    (r"\left. \frac{d}{dx} f(x) \right|_{x=0}", "subs(diff(f(x), x), x, 0)"),
    (r"\tau\, _0D_t^{1-\alpha} t^2", "tau*rl_derivative(t^2, t, 1 - alpha)"),
    (r"{}^C_0 D_t^\alpha u(t)", "caputo_derivative(u(t), t, alpha)"),
    (r"\mathcal{L}\{t^\alpha\}", "laplace(t^alpha, t, s)"),
    (r"{\cal L}[f(t)](s) - {\cal L}[f(t)](s + 1)", "laplace(f(t), t, s) - laplace(f(t), t, s + 1)"),
    (r"\frac{\partial p}{\partial x} \Big|_{x=0}", "subs(diff(p(x, t), x), x, 0)"),
    (r"\delta_{10}", "kronecker(1, 0)"),
    (r"\mathcal{Z}_n^*[f(n) \big| s \Delta t]", "zstar(f(n), n, s*dt)"),
    (r"\begin{cases} 1, & \text{if $x > 0$}, \\ 0 & \text{otherwise}. \end{cases}", "cases(1, x > 0, 0)"),
    (
        r"\left\{ \begin{array}{ll} 1 & x \in (0, 1] \\ 2 & x > 1 \end{array} \right.",
        "cases(1, 0<x<=1, 2, x>1)",
    ),
    ("α² × π − x⁻¹", "alpha^2*pi - x^(-1)"),
]

CLAIMS = [
    (r"a \le b < c.", "a <= b < c"),
    (r"a := b \equiv c", "a = b = c"),
    (r"f(t) \sim t, \quad t \to \infty", "f(t) ~ t as t -> oo"),
    (r"f(t) \simeq t \qquad (t \to 0^+)", "f(t) ~= t as t -> 0+"),
    (r"f(h) = 1 + \mathcal{O}(h^2) \text{ as } h \to 0", "f(h) = 1 + O(h^2) as h -> 0"),
    (r"f(t) \to 1 \quad\text{as } t \to \infty", "limit(f(t), t, oo) = 1"),
    (r"a = b \quad \text{for all } a, b > 0", "a = b where a > 0, b > 0"),
    (r"a = z, \quad |z| < 1", "a = z where Abs(z) < 1"),
    (r"a = z, \qquad -1 < z < 1", "a = z where -1 < z, z < 1"),
    (r"a = n, \quad n = 1, 2, \ldots, m", "a = n where n >= 1, n <= m"),
    (r"a = n \quad \text{for } n = 0", "a = n where n = 0"),
    (r"\sin x \le x, \quad 0 < x < \pi", "sin(x) <= x where 0 < x, x < pi"),
    (r"\begin{aligned} 0 &\le x \\ x &\le 1 \end{aligned}", "0 <= x <= 1"),
    (r"a = 1, \qquad b = 2", "a = 1 and b = 2"),
    (r"a = 1 \quad\text{and}\quad b > 2", "a = 1 and b > 2"),
    (r"f(x \pm 1) = x \mp 2", "f(x + 1) = x - 2 and f(x - 1) = x + 2"),
    (r"\begin{split} a &= b \\ &\quad - c \\ &= y \end{split}", "a = b - c = y"),
    (
        r"\begin{split} a = {} & \left( b \right. \\ & \left. + c \right) \\ & \times y \end{split}",
        "a = (b + c)*y",
    ),
    (r"\begin{aligned} a &= b \\ -c &= y \end{aligned}", "a = b and -c = y"),
    (r"\begin{aligned} a &= b & c &= y \end{aligned}", "a = b and c = y"),
    (
        r"\begin{aligned} a &= x && x > 1 \\ b &= x && x < 1 \end{aligned}",
        "a = x where x > 1 ;; b = x where x < 1",
    ),
]

REFUSED = [
    (r"r(j - 1)", "function r"),
    (r"\alpha(x)", "function's value"),
    (r"(f(t) + a)(x)", "function's value"),
    (r"u(1 - u)", "both alone and before a bracket"),
    (r"a/bc", "above or below"),
    (r"1/2\pi", "above or below"),
    (r"1/\int_0^1 y \, dy \, x", "below the slash"),
    (r"1e-3", "decimal exponent"),
    (r"x^* + x_*", "both be named"),
    (r"{\sum_{k=0}^n}' k", "cannot read"),
    (r"\ln \sum_{k=1}^n k + k", "where the argument"),
    (r"\partial_x \sum_{k=1}^n x^k + k", "later terms"),
    (r"\frac{d}{dt} \int_0^t y \, dy \, f(t)", "derivatives take"),
    (r"2\frac12", "mixed number"),
    (r"x^23", "two numbers"),
    (r"10\,000", "two numbers"),
    (r"0{,}5", "could be a claim"),
    (r"{a + b}^2", "last symbol alone"),
    (r"f^{-1}(x)", "inverse"),
    (r"\sin^{-1} x", "inverse"),
    (r"x^{(n)}", "a power, a derivative or a label"),
    (r"\ln(1 + x)^2", "where the argument ends"),
    (r"\sin(n + 1)x", "where the argument ends"),
    (r"\ln x \, y", "where the argument"),
    (r"\sin x / 2", "where the argument"),
    (r"sin(x)", "word or a product"),
    (r"e^{ikx}", "imaginary unit"),
    (r"p(x, is)", "imaginary unit"),
    (r"\kappa_{\alpha(y)}", "= kappa.x. for x"),
    (r"a_n", "could be one name"),
    (r"a_{n+1}", "subscript"),
    (r"p_t", "could be one name"),
    (r"K_\alpha(x)", "could be one name"),
    (r"(a)_n", "notation"),
    (r"E_1(x)", "Mittag-Leffler function or another"),
    (r"E_{\alpha,\beta}^\gamma(x)", "Mittag-Leffler function or another"),
    (r"1 + x + \cdots", "not written"),
    (r"\pm 1", "both signs"),
    (r"|a|b|c|", "two ways"),
    (r"[x]", "part of a number"),
    (r"f(t) * g(t)", "cannot read \\*"),
    (r"\langle x^2 \rangle", "cannot read"),
    (r"\vec{x} \cdot \mathbf{y}", "cannot read"),
    (r"\dot{x}", "cannot read"),
    (r"\mathcal{L}\{f(t)\}(1 + s)", "at which point"),
    (r"x \frac{\partial p}{\partial x} \Big|_{x=0}", "cannot read"),
    (r"D^\alpha f(t)", "a number or an operator"),
    (r"(-\Delta)^\alpha p", "a number or an operator"),
    (r"\mathcal{A} p", "a number or an operator"),
    (r"P(x > t)", "function P"),
    (r"\Delta p", "Laplacian"),
    (r"\delta t", "differential or a product"),
    (r"dx/dt", "differential or a product"),
    (r"\text{const}", "the word"),
    (r"\sum_k x^k", "range"),
    (r"\sum_{k=0}^n k^2 + k", "later terms"),
    (r"\sum_{k=0}^n k / \sum_{k=0}^n 1", "after the slash"),
    (r"\prod_{k=1}^n k \, x", "last factor"),
    (r"\lim_{h \to 0} h + f(h)", "later terms"),
    (r"\int f(x) \, dx", "range"),
    (r"\int_0^1 f(x)", "differential"),
    (r"\int_0^1 x \, dF(x)", "Stieltjes"),
    (r"\int_1^2 f(y) \, dy / y", "follows the differential"),
    (r"\frac{d}{dx} f(x) g(x)", "derivatives take"),
    (r"\partial_x f(x) / f(x)", "derivatives take"),
    (r"\frac{\partial c}{\partial t}", "does not show t"),
    (r"\frac{\partial^2 p}{\partial x}", "do not agree"),
    (r"\frac{\partial^\alpha p}{\partial t^\alpha}", "Caputo"),
    (r"D_t^\alpha p", "several fractional derivatives"),
    (r"{}_a D_t^\alpha p", "several fractional derivatives"),
    (r"\left( \partial_t + 1 \right) p", "nothing follows"),
    (r"\mathcal{L}^{-1}\{1/s\}", "which transform"),
    (r"{}_2F_1(a; c; z)", "do not fit"),
    (r"x, \quad x = 0", "could be a claim"),
    (r"x \quad y", "could be a claim"),
    (r"\begin{split} x \\ y \end{split}", "after this break"),
    (r"\begin{split} & x \\ & -y = z \end{split}", "after this break"),
    (r"x \quad \text{for } k \in \mathbb{Z}", "assume integer k"),
    (r"x \quad \text{for even } n", "the word"),
    (r"\left( x \right.", "never closed"),
]


@pytest.mark.parametrize(("latex", "meaning"), VALUES)
def test_a_value_is_read_as_a_person_reads_it(reading, latex, meaning):
    assert parse(reading(f"0 = {latex}", *DECLARED)) == parse(f"0 = {meaning}")


@pytest.mark.parametrize(("latex", "meaning"), CLAIMS)
def test_a_claim_keeps_its_conditions(reading, latex, meaning):
    found, expected = (
        [(parse(claim), clauses) for claim, clauses in map(split_clauses, text.split(" ;; "))]
        for text in (reading(latex, *DECLARED), meaning)
    )
    assert found == expected


@pytest.mark.parametrize(("latex", "message"), REFUSED)
def test_what_has_two_readings_is_refused_with_its_place(reading, latex, message):
    with pytest.raises(InputError, match=message) as caught:
        reading(f"0 = {latex}", *DECLARED)
    assert caught.value.place.line in (5, 6)
    assert caught.value.remedy


@pytest.mark.parametrize(
    ("latex", "declaration", "meaning"),
    [
        (r"r(j - 1)", "function r", "r(j - 1)"),
        (r"r(j - 1)", "variable r", "r*(j - 1)"),
        (r"r(j - 1)", "assume 0 <= r < 1", "r*(j - 1)"),
        (r"\alpha(x - 1)", r"assume 0 < \alpha(x) \le 1", "alpha(x - 1)"),
        (r"\gamma(x)", r"function \gamma", "gamma_(x)"),
        (r"e^x", "variable e", "e^x"),
        (r"e^x", "assume e^{-x} < 1", "exp(x)"),
        (r"\frac{d}{d + 1} 2dD", "assume integer d", "d/(d + 1)*2*d*D"),
        (r"K_\alpha t_0", r"assume K_\alpha > 0, t_0 > 0", "K_alpha*t0"),
        (r"\Delta\tau^2", r"variable \Delta\tau", "dtau^2"),
        (
            r"\sum_{k=0}^n a_k a_{k+1}^2 a_0",
            "notation a_n = a(n) for n",
            "sum(a(k)*a(k + 1)^2*a(0), k, 0, n)",
        ),
        (r"a_{m-1}", r"let a_n = \frac{1}{n}", "a(m - 1)"),
        (r"(x + 1)_{2m}", "notation (a)_n = rf(a, n) for a, n", "rf(x + 1, 2*m)"),
        (r"J_0(2y)", r"notation J_\nu(x) = besselj(nu, x) for \nu, x", "besselj(0, 2*y)"),
        (r"\langle x^2(t) \rangle", r"notation \langle x^2(t) \rangle = m(t) for t", "m(t)"),
        (
            r"D_t^{b} t^2",
            "notation D_t^a f = caputo_derivative(f, t, a) for a, f",
            "caputo_derivative(t^2, t, b)",
        ),
        (r"\frac{d}{dx} x e^x", "derivatives take term", "diff(x*exp(x), x)"),
        (r"\frac{d}{dx} x e^x", "derivatives take factor", "diff(x, x)*exp(x)"),
    ],
)
def test_a_declaration_settles_the_reading(reading, latex, declaration, meaning):
    assert parse(reading(f"0 = {latex}", declaration)) == parse(f"0 = {meaning}")


@pytest.mark.parametrize(
    ("latex", "declaration", "message"),
    [
        (r"\sum_{n=0}^9 a_n", r"assume a_n > 0", "n varies here"),
        (r"a_1", "let a_n = 1/n", "a value of a_n"),
        (r"\mathrm{d}x", "assume integer d", "differential"),
        (r"\delta(t)", r"assume \delta > 0", "usual function, or a product"),
        (r"\Delta t", r"variable \Delta", "one symbol, a product"),
        (r"\hat Y(n)", r"notation \hat Y(z) = sum(Y(n)*z^n, n, 0, oo) for z", "variable of its own"),
    ],
)
def test_a_declaration_does_not_hide_a_second_reading(reading, latex, declaration, message):
    with pytest.raises(InputError, match=message):
        reading(f"0 = {latex}", declaration)


@pytest.mark.parametrize(
    ("latex", "message"),
    [
        (r"\sin x \le x, \quad x \le \tan x", "could be a claim"),
        (r"e^x \ge 1, \quad e^{-x} \le 1", "could be a claim"),
        (r"\text{for } x > 0, \quad y = 1", "before any claim"),
    ],
)
def test_a_second_claim_is_not_taken_for_a_condition(reading, latex, message):
    with pytest.raises(InputError, match=message):
        reading(latex)
