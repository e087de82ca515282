"""Building blocks of HTML and XML. Markup is a tree of elements, so a string is always text."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable
from html import unescape
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element, fromstring

from verify.reports.wording import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Child = Element | str | None

# LaTeX can ask for links and styles; only attributes that lay out mathematics are kept.
_LAYOUT = re.compile(
    "accent(under)?|column(align|spacing)|display(style)?|fence|form|largeop|linethickness|[lr]space"
    "|mathvariant|(max|min)size|movablelimits|rowspacing|scriptlevel|separator|stretchy|width"
)


def element(tag: str, /, *children: Child, **attributes: object) -> Element:
    """An element without the children and attributes that are None. `class_` stands for `class`."""
    given = {key.rstrip("_"): printable(str(value)) for key, value in attributes.items() if value is not None}
    parent = Element(tag, given)
    for child in children:
        if isinstance(child, Element):
            parent.append(child)
        elif child and len(parent):
            parent[-1].tail = (parent[-1].tail or "") + printable(child)
        elif child:
            parent.text = (parent.text or "") + printable(child)
    return parent


def table(header: Iterable[Child], rows: Iterable[Iterable[Child]]) -> Element:
    head = element("thead", element("tr", *(element("th", cell) for cell in header)))
    body = element("tbody", *(element("tr", *(element("td", cell) for cell in row)) for row in rows))
    return element("div", element("table", head, body), class_="wide")


def mathematics(latex: str, display: bool = True) -> Element:
    """MathML, which browsers set with no script. LaTeX that cannot be converted is shown as it is."""
    from latex2mathml.converter import convert_to_element

    try:
        math = convert_to_element(latex, display="block" if display else "inline")
    except Exception:  # The converter's errors share no narrower base.
        return element("code", latex)
    for node in math.iter():
        node.attrib = {key: value for key, value in node.attrib.items() if _LAYOUT.fullmatch(key)}
        text = re.sub("&#x[0-9A-Fa-f]+;", lambda entity: unescape(entity[0]), node.text or "")
        node.text = printable(re.sub(r"\\([_&%#$])", r"\1", text))
    return math


def drawing(picture: Figure) -> Element:
    """A Matplotlib figure as inline SVG, the same on every run."""
    from matplotlib import rc_context

    source = io.StringIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "vofde"}):
        picture.savefig(source, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    svg = fromstring(source.getvalue())
    for node in svg.iter():
        # HTML has no namespaces, and the names of groups would repeat from one drawing to the next.
        node.tag = node.tag.rpartition("}")[2]
        node.attrib = {key.rpartition("}")[2]: value for key, value in node.attrib.items()}
        if node.tag == "g":
            node.attrib.pop("id", None)
    return svg


def figure(picture: Figure, *caption: Child) -> Element:
    return element("figure", drawing(picture), element("figcaption", *caption) if caption else None)
