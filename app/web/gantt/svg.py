"""SVG elements. All text passes through here, and ElementTree escapes it."""

import re
from unicodedata import east_asian_width
from xml.etree.ElementTree import Element, SubElement

# XML cannot hold these, not even escaped.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def add(parent: Element, tag: str, text: str | None = None, **attributes: str | float) -> Element:
    """`class_` gives the attribute `class`, and `font_size` gives `font-size`."""
    written = {name.rstrip("_").replace("_", "-"): _written(value) for name, value in attributes.items()}
    element = SubElement(parent, tag, written)
    element.text = text and _written(text)
    return element


def _written(value: str | float) -> str:
    return _FORBIDDEN.sub("\ufffd", value) if isinstance(value, str) else f"{value:.2f}".rstrip("0").rstrip(".")


def text_width(text: str, size: float) -> float:
    """An estimate on the wide side, since the font is the viewer's."""
    return size * sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in "mwMW@%…" or east_asian_width(letter) in "WF":
        return 1
    return 0.36 if letter in " .,:;-/ijlftrI()'" else 0.72 if letter.isupper() else 0.62


def shortened(text: str, size: float, room: float) -> str:
    """Cut in the middle, since ids tend to differ at their ends."""
    if text_width(text, size) <= room:
        return text
    half = min(len(text) // 2, int(room / size * 2))
    while half > 1 and text_width(f"{text[:half]}…{text[-half:]}", size) > room:
        half -= 1
    return f"{text[:half]}…{text[-half:]}"
