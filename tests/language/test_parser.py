from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.errors import InputError
from derive.language.parser import parse, require_known
from derive.language.printer import show
from derive.language.tree import Call, Name, Number, call, free_names, substitute

names = st.sampled_from(["x", "t'", "alpha", "lambda", "E", "I", "t0", "pi", "oo", "e"]).map(Name)
numbers = st.builds(lambda k, places: Number(Fraction(k, 10**places)), st.integers(0, 30), st.integers(0, 2))


def compound(parts):
    def of(heads, least, most):
        return st.builds(
            Call, st.sampled_from(heads), st.lists(parts, min_size=least, max_size=most).map(tuple)
        )

    return st.one_of(
        of(["+", "*", "and", "or", "Min"], 2, 3),
        of(["/", "<", "=", "!=", "~", "binomial"], 2, 2),
        of(["neg", "exp", "f"], 1, 1),
        of(["tuple"], 0, 2),
        st.builds(
            lambda a, b, c: call("^", call("+", Name("x"), a), call("^", Name("y"), b)), parts, names, parts
        ),
        st.builds(lambda f, a, b: call("sum", f, Name("k"), a, b), parts, parts, parts),
    )


@given(st.recursive(names | numbers, compound, max_leaves=12))
@settings(max_examples=400)
def test_print_then_parse_gives_the_same_tree(tree):
    assert parse(show(tree)) == tree


PIECES = [
    *"()[],+-*/^=<>~!.@ 0123456789xe'πΔ²√½",
    "sum(",
    "diff(",
    "limit(",
    "Piecewise(",
    "cases(",
    " and ",
    "1e9",
]


@given(st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
@settings(max_examples=800)
def test_any_text_gives_a_tree_or_a_clear_error(text):
    try:
        tree = parse(text)
    except InputError as error:
        assert error.cause and error.remedy
    else:
        assert parse(show(tree)) == tree


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("2x + 3(1 - x)", "2*x + 3*(1 - x)"),
        ("0.7 − 0.1×sin(2πx)", "0.7 - 0.1*sin(2*pi*x)"),
        ("0 < α ≤ 1", "0 < alpha and alpha <= 1"),
        ("Δx²/(2 Δt^α)", "dx^2/(2*dt^alpha)"),
        ("Γ(1−α) t₀⁻¹", "gamma(1 - alpha)*t0^(-1)"),
        ("L^2 T^-alpha", "L^2*T^(-alpha)"),
        ("a**b**c", "a^(b^c)"),
        ("-x^2", "-(x^2)"),
        ("a/b*c", "(a/b)*c"),
        ("√π + n!", "sqrt(pi) + factorial(n)"),
        ("Piecewise((1, x < 0), (2, True))", "cases(1, x < 0, 2)"),
        ("sum(k, k, -inf, ∞)", "sum(k, k, -oo, oo)"),
        ("2.5e-1", "0.25"),
    ],
)
def test_spellings(typed, plain):
    assert parse(typed) == parse(plain)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1/2x", "two ways"),
        ("e^2x", "exponent is unclear"),
        ("1 000", "side by side"),
        ("sin x", "cannot be a variable"),
        ("(x + 1", "ends too soon"),
        ("0,5", "unexpected ','"),
        ("__import__('os')", "unexpected character"),
        ("sum(k, 1, 2, 3)", "not a variable"),
        ("exp(1, 2)", "takes 1 argument"),
        ("9^9^9^9", "over the limit"),
        ("factorial(10^10)", "over the limit"),
        ("1e999999999", "over the limit"),
        ("(" * 10_000 + "x" + ")" * 10_000, "nested"),
        ("-" * 10_000 + "x", "nested"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


def test_an_unknown_function_suggests_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'mittag_leffler'"):
        require_known(parse("mitag_lefler(1, 1, x)"), ["x"])


@pytest.mark.parametrize(
    ("text", "value", "result"),
    [
        ("sum(k*x, k, 1, x)", "k", "sum(k'*k, k', 1, k)"),
        ("integral(x, x, 0, x)", "2", "integral(x, x, 0, 2)"),
        ("diff(f(x), x)", "2*x", "subs(diff(f(x), x), x, 2*x)"),
        ("diff(x*y, x)", "y", "subs(diff(x*y, x), x, y)"),
        ("diff(x*y, y)", "y", "subs(diff(y*y', y'), y', y)"),
    ],
)
def test_substitution_captures_nothing(text, value, result):
    tree = substitute(parse(text), {"x": parse(value)})
    assert tree == parse(result)
    assert free_names(tree) == free_names(parse(text)) - {"x"} | free_names(parse(value))
