import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.errors import InputError
from derive.language.parser import parse
from verify.checker.prepare import prepare


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("chek a: 1 = 1", 1, "unknown statement 'chek'"),
        ("check 1 = 1", 1, "has no name"),
        ("check a: 1 = 1; check a: 2 = 2", 2, "already names"),
        ("check a: 1 + 1", 1, "not a claim"),
        ("check a: gama(x) = 1", 1, "unknown function 'gama'"),
        ("let f(x) = f(x - 1)", 1, "calls itself"),
        ("let a = b; let b = a + 1", 2, "calls itself"),
        ("let f(x) = x; check a: f(1, 2) = 1", 2, "takes 1 argument"),
        ("let gamma(x) = x", 1, "built in"),
        ("function f; check a: f = 1", 2, "no arguments"),
        ("assume a, b > 0", 1, "not a condition"),
        ("check a: x = O(x)", 1, "which limit"),
        ("check a: x = x as x -> 0", 1, "exact"),
        ("check a: x = exp(O(x)) as x -> 0", 1, "buried"),
        ("check a: limit(x*y, (x, y), (0, 0)) = 0", 1, "path"),
        ("check a: 1 = 1 from b", 1, "not an earlier step"),
        ("function f; check a: f(x) = 1 via @b", 2, "not an earlier step"),
        ("function f; given a: f(x) = 0; check b: f(1) = 0", 3, "for which arguments"),
        ("given a: b = c^2; check d: 1 = 0 via diff(@a, b)", 2, "unknown functions"),
        ("function f(x); given a: f(x) = b; check c: 0*f(x) = 1 via diff(@a, b)", 3, "one value of b"),
        ("define a: 1 = 2", 1, "introduces no name"),
        ("check a: dimension(x) = L", 1, "has no dimension"),
        ("check a: (x < 1) + 1 = 2", 1, "where a number belongs"),
        ("note a: words", 1, "not an earlier step"),
        ("let a = 9^9; check b: 9^a = 1", 2, "over the limit"),
        (
            "; ".join(["let f0(x) = x + x", *(f"let f{k + 1}(x) = f{k}(f{k}(x))" for k in range(30))]),
            6,
            "parts",
        ),
    ],
    ids=lambda value: str(value)[:25],
)
def test_bad_input_names_the_line_the_cause_and_a_remedy(claims, text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        claims(text)
    assert (caught.value.place.file, caught.value.place.line) == ("test.drv", line)
    assert caught.value.remedy


@pytest.mark.parametrize(
    "assumptions",
    [
        "x > 1, x < 0",
        "integer n, 0 < n < 1",
        "x > 0, y > x, y < 0",
        "x^2 < 0",
        "0 < f(x) < 1, f(x) > 2",
        "x = 1, x > 2",
    ],
)
def test_contradictory_assumptions_are_an_error(claims, assumptions):
    with pytest.raises(InputError, match=r"test\.drv:2: .*contradictory"):
        prepare(claims(f"function f; assume {assumptions}; check a: 1 = 2")[0].problem)


def test_a_section_ends_its_declarations_and_keeps_those_before_the_first(claims):
    first, second = claims("let a = 1; section One; let b = 2; check p: a = b; section Two; check q: a = b")
    assert (first.expanded, second.expanded) == (parse("1 = 2"), parse("1 = b"))


def test_a_let_is_captured_by_a_transform_and_shadowed_by_an_index(claims):
    (claim,) = claims("let f = exp(-t), k = 5; check a: laplace(f, t, s) = sum(k, k, 1, k)")
    assert claim.expanded == parse("laplace(exp(-t), t, s) = sum(k, k, 1, 5)")


def test_indentation_comments_case_and_labels_with_colons(claims):
    first, second = claims("  CHECK eq:one: 1 +  # a comment\n\n\t1 = 2\n   check b:x=x")
    assert (first.id, first.written, second.id, second.place.line) == ("eq:one", parse("1 + 1 = 2"), "b", 4)


STARTS = [
    "check a:",
    "check b:",
    "refute c:",
    "given d:",
    "define e:",
    "let",
    "assume",
    "function",
    "example",
]
WORDS = """x f(x) f 1 0 oo = = < ~ -> , + * as from via with along where promises @a lhs(@a) a d O(x) integer
    dimension(x) limit(x,(x,y),(0,0)) (x,y) cases(1,x) ( )""".split()  # noqa: SIM905
statements = st.builds(
    lambda start, words: " ".join([start, *words]),
    st.sampled_from([*STARTS, "dimension", "section", "note a:"]),
    st.lists(st.sampled_from([*WORDS, "x = 1", "f(x) = x"]), max_size=6),
)


@given(st.lists(statements, max_size=3))
@settings(max_examples=600)
def test_any_text_gives_claims_or_a_clear_error(claims, lines):
    try:
        found = claims("\n".join(["function f(x)", "given a: f(x) = x", *lines]))
    except InputError as error:
        assert error.place.line > 2 and error.cause
    else:
        assert found[0].id == "a"
