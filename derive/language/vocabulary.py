"""The built-in names of the expression language, with the numbers of arguments that each takes."""

CONSTANTS = frozenset({"pi", "oo"})

#: `~` and `~=` (printed ≈) both say that the ratio of the sides tends to 1.
RELATIONS = frozenset({"=", "!=", "<", "<=", ">", ">=", "~", "~="})
OPERATORS = frozenset({"+", "neg", "*", "/", "^", "and", "or", "tuple"}) | RELATIONS

#: `head(body, variable, ...)`: the variable is bound in the body and nowhere else.
BINDERS = {
    "sum": (4,),  # sum(f, k, a, b); 0 if b < a
    "product": (4,),  # product(f, k, a, b); 1 if b < a
    "integral": (4,),  # integral(f, u, a, b); a delta at an end counts in full
    "subs": (3,),  # subs(f, x, a): f at x = a
    "limit": (3,),  # limit(f, x, a), or limit(f, (x, y), (a, b)) along a scaling
    "limit_above": (3,),
    "limit_below": (3,),
    "sequence_limit": (2,),  # sequence_limit(f, n): as the integer n grows
    "laplace": (3,),  # laplace(f, t, s): the integral of exp(-s*t)*f over t >= 0
    "bilateral_laplace": (3,),  # the same over the whole line
    "zstar": (3,),  # zstar(f, n, w): the sum of exp(-n*w)*f over n >= 0
    "bilateral_zstar": (3,),  # the same over all integers
    "ztransform": (3,),  # ztransform(f, n, z): the sum of z^(-n)*f over n >= 0
}

#: The binders whose variable is an integer, and those that are transforms.
DISCRETE = frozenset({"sum", "product", "zstar", "bilateral_zstar", "ztransform", "sequence_limit"})
TRANSFORMS = frozenset({"laplace", "bilateral_laplace", "zstar", "bilateral_zstar", "ztransform"})

#: `head(body, variable, order)`: the result is again a function of the variable.
#: The fractional ones start from 0, and a negative order makes `rl_derivative` an integral.
DERIVATIVES = {"diff": (2, 3), "rl_derivative": (3,), "caputo_derivative": (3,)}

#: SymPy's functions, under SymPy's names and with its conventions and principal branches.
SYMPY_FUNCTIONS = {
    **dict.fromkeys(("exp", "sqrt", "cbrt", "Abs", "sign", "floor", "ceiling", "re", "im", "arg"), (1,)),
    **dict.fromkeys(("sin", "cos", "tan", "cot", "sec", "csc", "asin", "acos", "atan", "acot", "sinc"), (1,)),
    **dict.fromkeys(("sinh", "cosh", "tanh", "coth", "sech", "csch", "asinh", "acosh", "atanh"), (1,)),
    **dict.fromkeys(("gamma", "loggamma", "digamma", "trigamma", "factorial", "factorial2"), (1,)),
    **dict.fromkeys(("erf", "erfc", "erfi", "erfinv", "Ei", "Si", "Ci", "Shi", "Chi", "li"), (1,)),
    **dict.fromkeys(("airyai", "airybi", "fresnels", "fresnelc", "elliptic_k", "elliptic_e"), (1,)),
    **dict.fromkeys(("LambertW", "catalan", "fibonacci", "dirichlet_eta", "conjugate"), (1,)),
    **dict.fromkeys(("binomial", "beta", "rf", "ff", "polygamma", "lowergamma", "uppergamma"), (2,)),
    **dict.fromkeys(("besselj", "bessely", "besseli", "besselk", "expint", "polylog", "atan2", "Mod"), (2,)),
    **dict.fromkeys(("legendre", "hermite", "laguerre", "chebyshevt", "chebyshevu"), (2,)),
    **dict.fromkeys(("log", "zeta", "harmonic", "bernoulli", "Heaviside"), (1, 2)),
    **dict.fromkeys(("Min", "Max"), tuple(range(2, 17))),
    "lerchphi": (3,),
    "hyper": (3,),  # hyper((a1, a2), (b1,), z)
}

OWN_FUNCTIONS = {
    "mittag_leffler": (3,),  # mittag_leffler(a, b, z)
    "kronecker": (2,),
    "delta": (1,),  # Dirac's
    "cases": tuple(range(2, 200)),  # cases(value, condition, ..., [value otherwise]); the first match wins
}

#: These have a meaning in the claims of a derivation file alone.
CLAIM_FUNCTIONS = dict.fromkeys(("O", "o", "dimension", "lhs", "rhs"), (1,))

ARITIES = BINDERS | DERIVATIVES | SYMPY_FUNCTIONS | OWN_FUNCTIONS | CLAIM_FUNCTIONS

#: Other spellings, which the parser replaces.
ALIASES = {
    "abs": "Abs",
    "min": "Min",
    "max": "Max",
    "ln": "log",
    "ceil": "ceiling",
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
    "heaviside": "Heaviside",
    "Gamma": "gamma",
    "DiracDelta": "delta",
    "KroneckerDelta": "kronecker",
    "RisingFactorial": "rf",
    "FallingFactorial": "ff",
}
