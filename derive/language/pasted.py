"""Mathematics pasted from a paper, spelled in ASCII."""

from __future__ import annotations

import re
import unicodedata

_SIGNS = str.maketrans(
    {
        **dict.fromkeys("−–‐‑", "-"),
        **dict.fromkeys("×·⋅∗∙", "*"),
        **dict.fromkeys("÷⁄∕", "/"),
        **dict.fromkeys("≤⩽≦", "<="),
        **dict.fromkeys("≥⩾≧", ">="),
        **dict.fromkeys("′’", "'"),
        **dict(zip("₀₁₂₃₄₅₆₇₈₉ϵϑϕϱµ∆∼", "0123456789εθφρμΔ~", strict=True)),
        "≠": "!=",
        "≈": "~=",
        "→": "->",
        "∞": " oo ",
        "″": "''",
        "½": "(1/2)",
        "⅓": "(1/3)",
        "⅔": "(2/3)",
        "¼": "(1/4)",
        "¾": "(3/4)",
    }
)
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_LOWERED = str.maketrans(_RAISED, "0123456789+-")
_GREEK = "Α-ΡΣ-Ωα-ρσ-ω"


def to_ascii(text: str) -> str:
    """`2πx² ≤ Δt` becomes `2 pi x^(2) <= dt`. Other characters stay, for the parser to name."""
    if text.isascii():
        return text
    text = re.sub(r"(?<=\d)(?=[½⅓⅔¼¾])", "?", text)  # 1½ is no product
    text = text.translate(_SIGNS)
    text = re.sub(f"[{_RAISED}]+", lambda raised: f"^({raised[0].translate(_LOWERED)})", text)
    text = re.sub(rf"√\s*(\d+(?:\.\d+)?|[a-z{_GREEK}])(?![\w.(^])", r"√(\1)", text).replace("√(", " sqrt(")
    text = re.sub("Δ([txyz])", r" d\1 ", text)
    return re.sub(rf"(_?)([{_GREEK}])((?:\d+|_[A-Za-z0-9]+)?'*)", _spell, text)


def _spell(match: re.Match[str]) -> str:
    subscript, letter, suffix = match.groups()
    name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    return f"{subscript or ' '}{name.capitalize() if letter.isupper() else name}{suffix} "
