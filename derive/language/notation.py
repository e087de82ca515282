"""How names and functions look in LaTeX. The typesetter and the LaTeX reader share these tables."""

from __future__ import annotations

import re

GREEK = frozenset(
    re.findall(
        r"\w+",
        """alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi
        varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega ell
        Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega""",
    )
)

#: The name `Phat` is \hat{P}, and `Dcal` is \mathcal{D}.
ACCENTS = {"hat": "hat", "tilde": "tilde", "bar": "bar", "check": "check", "cal": "mathcal"}

#: These are also written without brackets, so that `\sin(x)^2` has two readings.
CIRCULAR = frozenset({"sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth"})

#: Functions written as a sign before brackets.
SIGNS = {
    **{name: "\\" + name for name in (*sorted(CIRCULAR), "exp", "log", "zeta", "delta")},
    **{"a" + name: r"\arc" + name for name in ("sin", "cos", "tan")},
    "gamma": r"\Gamma",
    "Min": r"\min",
    "Max": r"\max",
    "re": r"\operatorname{Re}",
    "im": r"\operatorname{Im}",
    "arg": r"\operatorname{arg}",
    "sign": r"\operatorname{sgn}",
    "airyai": r"\operatorname{Ai}",
    "airybi": r"\operatorname{Bi}",
    "O": "O",
    "o": "o",
}

#: Functions whose last argument stands in brackets, and the others in a subscript.
INDEXED = {
    "mittag_leffler": "E",
    "polylog": r"\operatorname{Li}",
    "besselj": "J",
    "bessely": "Y",
    "besseli": "I",
    "besselk": "K",
}

TRANSFORMS = {
    "laplace": r"\mathcal{L}",
    "bilateral_laplace": r"\mathcal{B}",
    "ztransform": r"\mathcal{Z}",
    "zstar": r"\mathcal{Z}^{*}",
    "bilateral_zstar": r"\mathcal{B}^{*}",
}

RELATION_SIGNS = {
    "=": "=",
    "!=": r"\neq",
    "<": "<",
    "<=": r"\leq",
    ">": ">",
    ">=": r"\geq",
    "~": r"\sim",
    "~=": r"\approx",
}

_LETTER = "|".join([*sorted(GREEK, key=len, reverse=True), "[A-Za-z]"])
_NAME = re.compile(
    rf"(?:(?P<step>d[txyz])|(?P<letter>{_LETTER})(?P<accent>{'|'.join(ACCENTS)})??)"
    r"(?:(?P<digits>[0-9]+)|_(?P<index>[A-Za-z0-9]+?))??(?P<star>_star)?(?P<primes>'*)"
)


def name_in_latex(name: str) -> str:
    r"""`dt` is \Delta t, `t0` is t_0, `alpha_star` is \alpha^* and `Phat` is \hat{P}."""
    if name == "oo":
        return r"\infty"
    if name.startswith("@"):
        return rf"\mathrm{{({_escaped(name[1:])})}}"
    if not (parts := _NAME.fullmatch(name)):
        stem = name.rstrip("'")
        return rf"\mathit{{{_escaped(stem)}}}" + name[len(stem) :]
    text = rf"\Delta {parts['step'][1]}" if parts["step"] else _word(parts["letter"])
    if parts["accent"]:
        text = rf"\{ACCENTS[parts['accent']]}{{{text}}}"
    if index := parts["digits"] or parts["index"]:
        text += f"_{{{_word(index)}}}"
    if parts["star"]:
        return text + "^{*" + r"\prime" * len(parts["primes"]) + "}"
    return text + parts["primes"]


def upright(word: str) -> str:
    return rf"\operatorname{{{_escaped(word)}}}"


def _word(word: str) -> str:
    if word in GREEK:
        return "\\" + word
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"


def _escaped(text: str) -> str:
    """Any text as harmless ASCII: a character that TeX might act on is given by its code point."""
    known = {"_": r"\_", "-": r"\text{-}", ":": "{:}"}
    return re.sub(r"[^A-Za-z0-9.']", lambda found: known.get(found[0], f"[U{ord(found[0]):04X}]"), text)
