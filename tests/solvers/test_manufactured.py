import runpy
import shutil
import subprocess

import mpmath as mp
import pytest

from derive.errors import InputError
from verify.solvers.manufactured import manufacture

X, T = 0.3, 0.7
DRIVERS = {
    "c": (
        "source.c",
        f'#include <stdio.h>\nint main(void) {{ printf("%.17g", source({X}, {T})); return 0; }}\n',
        "cc -std=c99 -Wall -Wextra -Werror source.c -lm -o source.exe",
    ),
    "fortran": (
        "source.f90",
        f"program main\nuse source_module\nprint *, source({X}d0, {T}d0)\nend program\n",
        "gfortran -std=f2008 -Wall -Werror source.f90 -o source.exe",
    ),
}


@pytest.fixture(scope="module")
def residual():
    """∂p/∂t - ∂²(κ𝒟p) + ∂(v t0^-α 𝒟p), with 𝒟p by quadrature and the rest by numerical differences."""

    def memory(x):
        alpha = 0.6 + 0.2 * x
        rate = mp.quad(lambda u: 2 * (1 + T - u ** (1 / alpha)), [0, T**alpha]) / alpha
        return 3**-alpha * mp.cos(mp.pi * x) * (T ** (alpha - 1) + rate) / mp.gamma(alpha)

    diffusion = mp.diff(lambda x: (1 + x**2) * memory(x), X, 2)
    return float(2 * (1 + T) * mp.cos(mp.pi * X) - diffusion + mp.diff(lambda x: mp.sin(x) * memory(x), X))


@pytest.mark.parametrize("target", ["numpy", "numba", "c", "fortran"])
def test_the_source_term_is_the_residual_of_the_chosen_solution(model, residual, tmp_path, target):
    medium = model("0.6 + 0.2*x", D="1 + x^2", t0=3, drift="sin(x)")
    code = manufacture(medium, "(1 + t)^2*cos(pi*x)", target=target)
    if target in DRIVERS:
        name, driver, command = DRIVERS[target]
        if not shutil.which(command.split()[0]):
            pytest.skip(f"no compiler for {target}")
        (tmp_path / name).write_text(code + driver, encoding="utf-8")
        subprocess.run(command.split(), cwd=tmp_path, check=True)
        value = float(subprocess.check_output([tmp_path / "source.exe"]))
    else:
        (tmp_path / "source.py").write_text(code, encoding="utf-8")
        value = runpy.run_path(tmp_path / "source.py")["source"](X, T)
    assert value == pytest.approx(residual, rel=1e-11)


def test_ordinary_diffusion_in_a_plane(model, tmp_path):
    code = manufacture(model(1, D=2, lattice={"y": [0, 1]}), "t*x^2*y^3")
    (tmp_path / "source.py").write_text(code, encoding="utf-8")
    x, y, t = 0.5, 2.0, 3.0
    expected = x**2 * y**3 - 2 * t * (2 * y**3 + 6 * x**2 * y)
    assert runpy.run_path(tmp_path / "source.py")["source"](x, y, t) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("alpha", "solution", "cause"),
    [
        (0.5, "exp(-t)*x", "not a sum of powers of t"),
        (0.5, "x/sqrt(t)", "no value at t = 0"),
        (0.5, "abs(x - 0.5)*t", "jump or a kink"),
        (0.5, "y*t", "unknown"),
        (0.5, "(1 + x*t)^900", "limit"),
        ("cases(0.4, x < 0.5, 0.9)", "x*t", "alpha is a table, or has a jump"),
    ],
)
def test_what_has_no_elementary_source_is_refused(model, alpha, solution, cause):
    with pytest.raises(InputError, match=cause):
        manufacture(model(alpha), solution)
