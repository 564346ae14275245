"""Numbers typed as text: separators, brackets for negatives, dashes for zero."""

import re
import unicodedata
from collections.abc import Iterable

_ZERO = frozenset({"", "-", "--", "–", "—", "——", "―", "‒"})
_GROUPING = str.maketrans("", "", " '’")
_SPACED = re.compile(r"[-+]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?")
_PATTERN = {
    point: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+)(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?"
    )
    for point, mark, group in ((".", r"\.", ","), (",", ",", r"\."))
}
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]*)?")


def _bare(text: str) -> str:
    """The text with one kind of digit, sign and spacing."""
    if _PLAIN.fullmatch(text):
        return text
    # NFKC would turn a footnote mark such as ² into a digit.
    if any(unicodedata.category(character) == "No" for character in text):
        return "?"
    text = unicodedata.normalize("NFKC", text).strip().removeprefix("'")
    if text in _ZERO or text.lstrip("+-").casefold() == "eps":  # GAMS's explicit zero
        return "0"
    if text[0] == "(" and text[-1] == ")":
        text = "-" + text[1:-1].strip()
    elif text[-1] == "-":
        text = "-" + text[:-1]
    text = re.sub(r"^[-−–]\s*", "-", text)
    return text.translate(_GROUPING) if _SPACED.fullmatch(text) else text


def parse_number(text: str, point: str) -> float | None:
    """The number, given the decimal mark; None if the text is not one."""
    bare = _bare(text)
    if not _PATTERN[point].fullmatch(bare):
        return None
    return float(bare.replace(",", "") if point == "." else bare.replace(".", "").replace(",", "."))


def lenient_number(text: str) -> float:
    """The number under either decimal mark, or 0 for other text. It serves to tell what a line is, not to read it."""
    return parse_number(text, ".") or parse_number(text, ",") or 0.0


def possible_points(text: str) -> str:
    """The decimal marks under which the text is a number: both, one or none."""
    bare = _bare(text)
    return "".join(point for point, pattern in _PATTERN.items() if pattern.fullmatch(bare))


def decisive_point(texts: Iterable[str]) -> str | None:
    """The mark that the first unambiguous number shows."""
    for text in texts:
        if ("." in text or "," in text or not text.isascii()) and len(points := possible_points(text)) == 1:
            return points
    return None
