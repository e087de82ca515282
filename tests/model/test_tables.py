import numpy as np
import pytest

from derive.errors import InputError
from derive.model.fields import breaks, medium_at
from derive.model.reader import load_model


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", lattice=None, **options):
        (tmp_path / "alpha.csv").write_bytes(text.encode(encoding))
        table = {"table": str(tmp_path / "alpha.csv"), **options}
        return load_model({"medium": {"alpha": table}, "lattice": lattice or {"x": [-1, 1], "sites": 4}})

    return load


@pytest.mark.parametrize(
    "text",
    [
        "x,alpha\n-1,0.5\n0.5,0.8\n1,0.6\n",
        "X;Alpha\r\n-1;0,5\r\n0,5;0,8\r\n1;0,6",
        "sep=;\nα;x\n0,5;−1\n0,8;0,5\n0,6;1\n",
        "x\talpha\n-1\t0,5\n0,5\t0,8\n1\t0,6\n",
        "# x alpha\n-1   5e-1\n 0.5  8E-1\n 1    .6\n",
        'x,alpha\n"-1","0,5"\n"0,5","0,8"\n"1","0,6"\n',
        "Measured alpha against x\n\nx (µm),α(x)\n1,0.6\n,\n\n-1,0.5\n0.5,0.8\n1,0.6\n",
        'alpha, x, run 3\nnote,x [m],alpha,error\n"a, b",-1,0.5,n/a\n,0.5,0.8,\nc,1,0.6,0.1\n',
        "x,alpha\nmm,-\n-1,0.5\n0.5,0.8\n1,0.6\n",
        ",x,alpha\n0,-1,0.5\n1,0.5,0.8\n2,1,0.6\n",
    ],
)
def test_the_ways_of_saving_a_table_agree(load, text):
    table = load(text).medium.alpha
    assert (table.grid, table.values) == (((-1, 0.5, 1),), (0.5, 0.8, 0.6))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(load, encoding):
    assert load("x (µm);alpha\n-1;0,5\n1;0,6\n", encoding).medium.alpha.values == (0.5, 0.6)


def test_values_are_joined_linearly(load):
    model = load("x,exponent\n-1,0.5\n0.5,0.8\n1,0.6\n", column="Exponent")
    assert medium_at(model, [[-1, 0, 0.5, 0.75, 1]])["alpha"] == pytest.approx([0.5, 0.7, 0.8, 0.7, 0.6])
    assert breaks(model) == (0.5,)


def test_a_table_in_two_dimensions_is_exact_for_a_bilinear_field(load):
    def field(x, y):
        return 0.3 + 0.1 * x + 0.2 * y + 0.05 * x * y

    rows = "".join(f"{y},{x},{field(x, y)}\n" for y in (0, 2) for x in (1, 0.3, 0))
    model = load("y,x,alpha\n" + rows, lattice={"x": [0, 1], "y": [0, 2], "sites": 3})
    x, y = np.array([0.1, 0.9]), np.array([1.7, 0.2])
    assert medium_at(model, [x, y])["alpha"] == pytest.approx(field(x, y))
    with pytest.raises(InputError, match="no row for x = 0, y = 2"):
        load("y,x,alpha\n" + rows.rsplit("\n", 2)[0], lattice={"x": [0, 1], "y": [0, 2], "sites": 3})


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("x,alpha\n-1,0.5\n1,1.2\n", 3, "alpha is 1.2 at x = 1"),
        ("x,alpha\n-1,0.5\n1,NaN\n", 3, "alpha is 'NaN'"),
        ("x,alpha\n-1,0.5\n0,\n1,0.5\n", 3, "no value for alpha"),
        ("x,alpha\n-1,0,5\n1,0,6\n", 2, "decimal commas"),
        ("x;alpha\n-1;0,5\n1.000;0,6\n", 2, "decimal mark is unclear"),
        ('x,alpha\n-1,1\n"1,000",1\n', 3, "separator of thousands"),
        ("x,alpha\n-1,0.5\n1,0.6\n1,0.7\n", 4, "0.6 on line 3"),
        ("sample no x alpha error\n1 -1 0.5 0.1\n", 2, "name of one word"),
        ("x,alpah\n-1,0.5\n1,0.6\n", 1, "Did you mean 'alpah'?"),
        ("-1,0.5\n1,0.6\n", 1, "no header"),
        ("x,alpha,alpha\n-1,0.5,0.6\n", 1, "two columns"),
        ("x,alpha\n", None, "fewer than two"),
        ("x,alpha\n-1,0.5\n0.9,0.6\n", None, "covers x from -1 to 0.9, but the domain runs from -1 to 1"),
    ],
)
def test_a_fault_is_named_with_its_line(load, text, line, words):
    with pytest.raises(InputError) as caught:
        load(text)
    assert words in str(caught.value)
    assert caught.value.place.line == line
