"""Verify derivations and solvers that lead from random walks to fractional diffusion equations.

The names in `__all__` and the command line are the public interface. All else is private, and so
are the packages `derive`, `numerics` and `verify`.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from derive.errors import InputError
from derive.version import VERSION as _VERSION

__version__ = _VERSION

__all__ = [
    "InputError",
    "Model",
    "Report",
    "Verdict",
    "check",
    "derive",
    "emit",
    "load_model",
    "manufacture",
    "mittag_leffler",
    "sample_mittag_leffler",
    "sample_sibuya",
    "simulate",
    "solve",
    "verify",
]

# Each name is imported when it is first used: SymPy, Numba and xarray take a second to load.
_HOMES = {
    "Model": "derive.model.spec",
    "Report": "verify.verdict",
    "Verdict": "verify.verdict",
    "check": "verify.checker.run",
    "derive": "derive.walks.api:derivation",
    "emit": "numerics.stepping.emit",
    "load_model": "derive.model.reader",
    "manufacture": "verify.solvers.manufactured",
    "mittag_leffler": "numerics.mittag_leffler",
    "sample_mittag_leffler": "numerics.montecarlo.samplers",
    "sample_sibuya": "numerics.montecarlo.samplers",
    "simulate": "numerics.montecarlo.simulate",
    "solve": "numerics.solve",
    "verify": "verify.solvers.run",
}

if TYPE_CHECKING:
    from derive.model.reader import load_model
    from derive.model.spec import Model
    from derive.walks.api import derivation as derive
    from numerics.mittag_leffler import mittag_leffler
    from numerics.montecarlo.samplers import sample_mittag_leffler, sample_sibuya
    from numerics.montecarlo.simulate import simulate
    from numerics.solve import solve
    from numerics.stepping.emit import emit
    from verify.checker.run import check
    from verify.solvers.manufactured import manufacture
    from verify.solvers.run import verify
    from verify.verdict import Report, Verdict
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'vofde' has no attribute '{name}'")
        module, _, original = _HOMES[name].partition(":")
        return getattr(_import_module(module), original or name)

    def __dir__() -> list[str]:
        return __all__
