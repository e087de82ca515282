"""The choice of method, the refusals, and the command."""

import subprocess
import sys

import numpy as np
import pytest

from derive.errors import InputError
from numerics.solve import solve


def run(*arguments, cwd=None):
    command = [sys.executable, "-m", "vofde", "solve", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, check=False)


def test_all_methods_agree(model):
    results = {name: solve(model(times=[0, 0.01, 2]), method=name) for name in ("contour", "fast", "direct")}
    for name, result in results.items():
        assert result.attrs["method"] == name
        assert result["error"].max() <= 1e-10
        np.testing.assert_allclose(result["mass"], results["direct"]["mass"], rtol=0, atol=1e-12)


def test_auto_inverts_when_there_are_many_steps(model):
    assert solve(model(1001)).attrs["method"] == "contour"


def test_auto_steps_when_there_are_few_steps_on_many_sites(model):
    assert solve(model(200, 2, times=[1e-6]), method="AUTO").attrs["method"] in ("fast", "direct")


def test_what_rounding_spoils_is_refused(model):
    """A checkerboard that never fades has a pole on the unit circle, and its phase is lost in 1e13 steps."""
    with pytest.raises(InputError, match=r"the error may be .* would take about") as refusal:
        solve(model(8, alpha=1, walls="periodic", placement="nodes", times=[1e11]))
    assert "--tolerance" in refusal.value.remedy


@pytest.mark.parametrize(
    ("options", "request_"),
    [
        ({"sites": 1001}, {"method": "direct"}),
        ({"sites": 10_001}, {"method": "fast"}),
        ({"sites": 10**8}, {"method": "fast"}),
        ({"sites": 10**5, "times": range(1, 10_001)}, {"method": "direct"}),
        ({"sites": 10**8, "times": range(1, 10_001)}, {}),
        ({"sites": 10**6, "times": range(1, 10_001)}, {"of": "pde"}),
        ({"sites": 3001}, {"digits": 20}),
    ],
)
def test_a_run_of_hours_or_terabytes_is_refused(model, options, request_):
    with pytest.raises(InputError, match="--force"):
        solve(model(**options), **request_)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"of": "crtw"}, "Did you mean 'ctrw'"),
        ({"method": "contuor"}, "Did you mean 'contour'"),
        ({"of": "pde", "method": "fast"}, "takes steps"),
        ({"tolerance": 0}, "tolerance is 0"),
        ({"tolerance": float("nan")}, "tolerance is nan"),
        ({"digits": 0}, "digits is 0"),
        ({"digits": 30, "of": "pde"}, "walk on a lattice"),
    ],
)
def test_wrong_options_are_named(model, options, message):
    with pytest.raises(InputError, match=message):
        solve(model(), **options)


def test_the_command_writes_or_prints_the_same_table(root, tmp_path):
    written = run(root / "examples/figure1.toml", "--out", "mass.csv", cwd=tmp_path)
    printed = run(root / "examples/figure1.toml")
    assert written.returncode == printed.returncode == 0
    assert "estimated error" in written.stdout
    assert printed.stdout == (tmp_path / "mass.csv").read_text()
    assert printed.stdout.startswith("t,x,mass,density\n0.1,0.0,0.07652049055")


def test_the_command_refuses_without_a_traceback(root, tmp_path):
    done = run(
        root / "examples/figure1.toml", "--of", "ctrw", "--method", "direct", "--out", tmp_path / "a.csv"
    )
    assert done.returncode == 2
    assert "Traceback" not in done.stderr
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    "changes",
    [
        {"alpha": 0.01},
        {"alpha": "0.001 + 0.9*x", "walls": "absorbing", "t0": 2},
        {"alpha": 0.01, "D": "1 + x", "walk": {"leave": "1"}},
    ],
)
def test_a_continuous_walk_needs_no_time_step_that_fits_a_double(model, changes):
    tiny = model(101, **changes)
    walk, limit = (solve(tiny, of=of)["mass"].values for of in ("ctrw", "pde"))
    assert np.abs(walk - limit).sum() < 1e-4
    with pytest.raises(InputError, match=r"about 1e-\d+.*\n.*--of ctrw"):
        solve(tiny)


def test_two_sites_relax_as_mittag_leffler_at_tiny_alpha(model):
    """The difference of the masses is E_α(-8 t^α), which is within α of 1/(1 + 8 t^α)."""
    result = solve(model(2, alpha=1e-6, times=[1]), of="ctrw", digits=12)
    assert -np.diff(result["mass"].values[0])[0] == pytest.approx(1 / 9, abs=1e-6)


@pytest.mark.parametrize("of", ["ctrw", "pde"])
def test_a_time_beyond_double_precision_is_refused(model, of):
    with pytest.raises(InputError, match="outside double precision"):
        solve(model(4, alpha=1, D=1e100, times=[1e290]), of=of)
