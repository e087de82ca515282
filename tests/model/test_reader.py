import pickle
import tomllib
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.errors import InputError
from derive.language.parser import parse
from derive.model.reader import load_model
from derive.model.spec import Axis, Jump, Lattice
from derive.model.writer import as_toml

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.toml"))

PLAIN = """\
[medium]
alpha = "0.8 - 0.1*sin(2*pi*x^2)"
D = 2

[lattice]
x = [-1, 1]
sites = 11
placement = "nodes"
walls = "reflecting"

[run]
start = "delta(x - 0.5)"
times = [0.1, 10]

[walk]
wait = "mittag_leffler"
"""


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "model.toml").write_bytes(text.encode(encoding))
        return load_model(tmp_path / "model.toml")

    return load


def test_every_key_is_read(load):
    model = load(PLAIN)
    assert model.medium.alpha == parse("0.8 - 0.1*sin(2*pi*x^2)")
    assert (model.medium.D, model.medium.t0) == (parse("2"), None)
    assert model.lattice == Lattice((Axis("x", -1.0, 1.0, 11),), "nodes")
    assert (model.run.start, model.run.times) == (parse("delta(x - 0.5)"), (0.1, 10.0))
    assert model.walk.wait == "mittag_leffler"
    assert [model.place(key).line for key in ("medium.D", "run.times", "walk.leave")] == [3, 13, 15]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252", "latin-1"])
def test_the_encoding_and_line_ends_do_not_matter(load, encoding):
    text = 'title = "Café"\n' + PLAIN
    assert load(text.replace("\n", "\r\n"), encoding) == load(text)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("alpha =", "α ="),
        ("alpha =", "Alpha\t=\u00a0"),
        ("D =", "d ="),
        ("[lattice]", "[ LATTICE ]  # with a comment"),
        ("[-1, 1]", "[−1, 1.0]"),
        ("[-1, 1]", '["-1", "2/2"]'),
        ("0.8 - 0.1*sin(2*pi*x^2)", "0.8 − 0.1×sin(2π X²)"),
        ('"nodes"', "“Nodes”"),
        ("mittag_leffler", "Mittag–Leffler"),
        ("sites = 11", "sites = [11.0]"),
        ("[0.1, 10]", "[\n  1e1,  # last\n  0.1,\n]"),
        ('"reflecting"', '{ X = ["reflecting", "Reflecting"] }'),
        ("D = 2", "D = 2\ndrift = 0"),
    ],
)
def test_other_spellings_give_the_same_model(load, old, new):
    assert old in PLAIN
    model = load(PLAIN.replace(old, new))
    assert (model, model.digest) == (load(PLAIN), load(PLAIN).digest)


def test_the_digest_follows_the_content(load):
    assert load(PLAIN).digest != load(PLAIN.replace("D = 2", "D = 2.001")).digest


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("alpha =", "alhpa =", 2, "Did you mean 'alpha'?"),
        ("sin(", "sine(", 2, "Did you mean 'sin'?"),
        ("x^2", "y", 2, "unknown name 'y'"),
        ("0.8 -", "1.8 -", 2, "alpha is 1.8 at x = -1"),
        ("0.8 - 0.1*sin(2*pi*x^2)", "sqrt(x)", 2, "alpha is NaN (not a number) at x = -1"),
        ('"0.8 - 0.1*sin(2*pi*x^2)"', "0.8 + x", 2, "in quotes"),
        ('"0.8 - 0.1*sin(2*pi*x^2)"', "0,8", 2, "decimal point"),
        ('"0.8 - 0.1*sin(2*pi*x^2)"', '{ table = "absent.csv" }', 2, "no table"),
        ("D = 2", "D = -2", 3, "D is -2"),
        ("D = 2", "D = nan", 3, "D is NaN"),
        ("D = 2", "D = true", 3, "not a number"),
        ("D = 2", "D = 2\nd = 3", 3, "given twice"),
        ("D = 2", "sites = 2", 3, "belongs under [lattice]"),
        ("D = 2", "drift = [1, 2]", 3, "one entry for each axis"),
        ("D = 2", "D = " + "[" * 10_000, 3, "levels deep"),
        ("D = 2", "D" + ".a" * 10_000 + " = 1", 3, "levels deep"),
        ("[lattice]", "[latice]", 5, "Did you mean 'lattice'?"),
        ("[-1, 1]", "[1, -1]", 6, "not an interval"),
        ("[-1, 1]", "[0, 1e-200]", 6, "outside the limits"),
        ("sites = 11", "", 5, "has no 'sites'"),
        ("sites = 11", "sites = 1000000000000", 7, "over the limit"),
        ("sites = 11", "sites = 2.5", 7, "whole number"),
        ("sites = 11", "sites = 1", 7, "at least 2"),
        ('"reflecting"', '"reflective"', 9, "Did you mean 'reflecting'?"),
        ('"reflecting"', '["periodic", "absorbing"]', 9, "only one side"),
        ("x - 0.5", "x - 1.5", 12, "x = 1.5 is outside the domain [-1, 1]"),
        ("delta(x - 0.5)", "x", 12, "start is -1 at x = -1"),
        ("delta(x - 0.5)", "delta(x^2 - 0.5)", 12, "cannot place"),
        ("delta(x - 0.5)", "exp(delta(x))", 12, "no meaning"),
        ("[0.1, 10]", "[-0.1, 10]", 13, "-0.1 is negative"),
        ("[0.1, 10]", "[0,1, 0,5]", 13, "decimal point"),
        ('"mittag_leffler"', '"sibuja"', 16, "Did you mean 'sibuya'?"),
        ('"mittag_leffler"', '"yule"\npmf = "2^-n"', 17, "both give the waiting law"),
        ('wait = "mittag_leffler"', "jumps = [{ offset = 1, probability = 0.9 }]", 16, "sum to 0.9"),
        ('wait = "mittag_leffler"', "dt_fraction = 2", 16, "(0, 1]"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_is_named_with_its_line(load, old, new, line, words):
    with pytest.raises(InputError) as caught:
        load(PLAIN.replace(old, new, 1))
    assert words in str(caught.value)
    assert caught.value.place.line == line


@pytest.mark.parametrize(
    "formula", ["9^9^9^9", "(" * 10_000 + "1" + ")" * 10_000, "sum(1, k, 1, 10^30)"], ids=len
)
def test_a_formula_past_a_limit_is_refused(formula):
    with pytest.raises(InputError):
        load_model({"medium": {"D": formula}})


def test_walls_by_axis_and_by_side():
    def walls(value):
        model = load_model({"lattice": {"x": [0, 1], "y": [0, 1], "sites": 3, "walls": value}})
        return [axis.walls for axis in model.lattice.axes]

    expected = [("absorbing", "reflecting"), ("periodic", "periodic")]
    assert walls([["absorbing", "reflecting"], "periodic"]) == expected
    assert walls(["absorbing", "reflecting", "periodic", "periodic"]) == expected
    assert walls({"y": "periodic", "x": ["absorbing", "reflecting"]}) == expected


def test_the_probabilities_of_jumps_are_exact():
    jumps = [{"offset": 2, "probability": "1/3"}, {"offset": -1, "probability": 2 / 3}]
    model = load_model({"walk": {"jumps": jumps}})
    assert model.walk.jumps == (Jump((-1,), Fraction(2, 3)), Jump((2,), Fraction(1, 3)))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_a_model_survives_writing_and_pickling(path):
    model = load_model(path)
    assert load_model(tomllib.loads(as_toml(model))) == model
    assert pickle.loads(pickle.dumps(model)).digest == model.digest


_WORDS = st.sampled_from(
    ["x", "x + 2", "delta(x)", "periodic", "yule", "table", "values", "offset", "probability"]
)
_VALUES = st.recursive(
    st.floats() | st.integers() | st.booleans() | st.text(max_size=5) | _WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_WORDS, inner, max_size=2),
    max_leaves=5,
)
_KEYS = [(name, key) for name, keys in tomllib.loads(PLAIN).items() for key in keys]


@settings(max_examples=200)
@given(st.sampled_from([*_KEYS, ("medium", "drift"), ("walk", "jumps"), ("lattice", "y")]), _VALUES)
def test_any_value_gives_a_model_or_a_clear_error(where, value):
    data = tomllib.loads(PLAIN)
    data[where[0]][where[1]] = value
    try:
        model = load_model(data)
    except InputError as error:
        assert error.cause and error.place
    else:
        assert load_model(tomllib.loads(as_toml(model))) == model
