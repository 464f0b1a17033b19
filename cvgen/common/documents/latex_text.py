r"""Text in LaTeX: how it is escaped, how wide it is, and where its lines break.

Widths are in em of Computer Modern, and each is a little more than the true one. So what fits here
fits on the page.
"""

import re
import string
import unicodedata

_SMALL_GREEK = [chr(code) for code in range(0x3B1, 0x3CA) if code != 0x3BF]  # omicron has no symbol
_CAPITAL_GREEK = "\u0393\u0394\u0398\u039b\u039e\u03a0\u03a3\u03a5\u03a6\u03a8\u03a9"
MINUS = "\u2212"


def _greek_symbol(letter: str) -> str:
    """Return the symbol of a Greek letter, which has its name in Unicode but for one spelling."""
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return rf"$\{name.capitalize() if letter.isupper() else name.lower()}$"


_ESCAPES = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{letter: _greek_symbol(letter) for letter in [*_SMALL_GREEK, *_CAPITAL_GREEK]},
    # At the start of a row, these would be read as options of the \\ before them.
    **{sign: "{" + sign + "}" for sign in "[]*"},
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "\\": r"\textbackslash{}",
    '"': "''",
    "`": r"\`{}",
    "\u00a0": "~",
    "\u202f": "~",
    MINUS: "$-$",
    "\u221e": r"$\infty$",
    "\u2264": r"$\leq$",
    "\u2265": r"$\geq$",
}
# Letters and quotation marks of European languages that LaTeX's default font encoding lacks.
_NEED_T1 = "ÐðÞþĐđŊŋĄąĘęĮįŲų«»\u2039\u203a\u201a\u201e"
# Latin letters and the usual signs, but for the few that pdfLaTeX has in neither encoding.
_KNOWN_TO_PDFLATEX = re.compile(
    r"(?![ĦħĸĿŀŉŦŧ\u017f\u2017\u201b\u201f])"
    r"[ -\u017f\u0218-\u021b\u2010-\u2022\u2026\u2030\u20ac\u2122]"
)

_LETTERS_BY_WIDTH = {
    0.29: "il.,:;'![]|",
    0.34: " fj-\u00a0",
    0.40: "rstI()",
    0.46: "cez",
    0.51: string.digits + "ag*$/{}",
    0.57: 'dhknoquvxyJS^~\\`"?',
    0.60: "bp",  # the font adds space between these, or an o, and a round letter
    0.79: "wABCDEFGHKLNOPQRTUVXYZ&+<>=@_" + MINUS,
    0.85: "m%#",
    1.35: "\u2026",
}
_WIDTHS = {letter: width for width, letters in _LETTERS_BY_WIDTH.items() for letter in letters}
_WIDEST = 1.2  # any other character


def _escaped_letter(letter: str) -> str:
    if letter in _ESCAPES:
        return _ESCAPES[letter]
    category = unicodedata.category(letter)
    if category == "Zs":  # a thin or a wide space
        return " "
    if category == "Cf":  # a mark with no shape, such as a soft hyphen
        return ""
    return letter


def escaped(text: str) -> str:
    """Return LaTeX that prints this text."""
    # pdfLaTeX knows "é" as one character, but not as "e" and an accent.
    source = "".join(map(_escaped_letter, unicodedata.normalize("NFC", text)))
    return re.sub(r"([-,])(?=\1)", r"\1{}", source)  # or the font would join the two


def needs_t1(source: str) -> bool:
    """Tell whether LaTeX source has a letter that needs the font encoding T1."""
    return not set(source).isdisjoint(_NEED_T1)


def needs_other_fonts(source: str) -> bool:
    """Tell whether LaTeX source has a character beyond the Latin script and its usual signs."""
    others = set(source) - {"\n", *_NEED_T1}
    return not all(map(_KNOWN_TO_PDFLATEX.match, others))


def _letter_width(letter: str) -> float:
    if letter in _WIDTHS:
        return _WIDTHS[letter]
    without_accents = unicodedata.normalize("NFD", letter)[0]
    return _WIDTHS.get(without_accents, _WIDEST)


def width_of(text: str) -> float:
    """Return the width of a text on one line."""
    return sum(map(_letter_width, text))


def _units(text: str, width: float) -> list[str]:
    """Return what a line may break between: words, or the letters of a word wider than a line."""
    units = []
    for word in re.findall(r"[^ ]+ *| +", unicodedata.normalize("NFC", text)):
        if width_of(word.rstrip(" ")) > width:
            units += list(word)
        else:
            units.append(word)
    return units


def lines_of(text: str, width: float) -> list[str]:
    """Return a text cut into lines of at most this width. TeX will need no more of them."""
    lines = [""]
    used = 0.0
    for unit in _units(text, width):
        if lines[-1] and used + width_of(unit.rstrip(" ")) > width:
            lines.append("")
            used = 0.0
        lines[-1] += unit
        used += width_of(unit)
    return lines


def breakable(text: str, width: float) -> str:
    """Return `escaped` text in which a word that is wider than a line may break anywhere."""
    words = []
    for word in unicodedata.normalize("NFC", text).split(" "):
        if width_of(word) > width:
            words.append(r"\allowbreak{}".join(map(escaped, word)))
        else:
            words.append(escaped(word))
    return " ".join(words)
