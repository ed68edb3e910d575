"""Tables as LaTeX, in plain ASCII so that every engine compiles them, and in which a user's text stays text."""

import textwrap
import unicodedata

import pandas as pd

from gridfolio.publishing import markup

_GREEK = {letter: unicodedata.name(letter).split()[-1].lower() for letter in "αβγδζηθικμνξπρστυχψω"}
_GREEK |= {letter: unicodedata.name(letter).split()[-1].title() for letter in "ΓΔΘΞΠΣΥΦΨΩ"}
_GREEK |= {"ε": "varepsilon", "φ": "varphi", "λ": "lambda", "Λ": "Lambda"}
_MATHS = _GREEK | {"±": "pm", "×": "times", "≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "∞": "infty"}
_MATHS |= {"→": "rightarrow", "·": "cdot", "ℓ": "ell", "∑": "sum", "√": "surd", "∈": "in", "µ": "mu", "÷": "div"}
_SIGNS = (
    {sign: f"$\\{name}$" for sign, name in _MATHS.items()}
    | {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[]*"}  # After the end of a row, these would be read as its options.
    | {sign: f"${sign}$" for sign in "<>|"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "`": r"\`{}", '"': "''"}
    | {"−": "$-$", "–": "--{}", "—": "---{}", "’": "'", "\u2018": "{`}", "“": "{``}", "”": "''", "…": r"\dots{}"}
    | {"°": r"$^\circ$", "²": "$^2$", "³": "$^3$", "€": r"\texteuro{}", "£": r"\pounds{}", "§": r"\S{}"}
    | {"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ł": r"\l{}", "Ł": r"\L{}"}
)
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_MOST_ROWS, _MOST_LETTERS = 35, 32  # More rows need a table that breaks over pages; more letters, a column that wraps.


def escape(text: object) -> str:
    letters = unicodedata.normalize("NFC", " ".join(str(text).split()))
    return "".join(_letter(letter) + "{}" * letters.startswith("--", at) for at, letter in enumerate(letters))


def table(frame: pd.DataFrame, caption: str, digits: markup.Digits = 2) -> str:
    """With the digits and headings that the page shows."""
    columns = markup.written(frame, digits)
    wraps = [max(map(len, column.cells), default=0) > _MOST_LETTERS for column in columns]
    share = max(0.3, 0.86 - 0.12 * wraps.count(False)) / max(1, sum(wraps))
    layout = "".join(
        f"p{{{share:.2f}\\linewidth}}" if wrap else "r" if column.is_number else "l"
        for column, wrap in zip(columns, wraps, strict=True)
    )
    head = [r"\toprule", " & ".join(map(_heading, columns)) + r" \\", r"\midrule"]
    body = [" & ".join(map(escape, row)) + r" \\" for row in zip(*(column.cells for column in columns), strict=True)]
    title = rf"\caption{{{escape(caption)}}}"
    if len(body) > _MOST_ROWS or (any(wraps) and len(body) > _MOST_ROWS / 3):
        lines = [r"% Needs \usepackage{booktabs,longtable}", rf"\begin{{longtable}}{{{layout}}}", title + r" \\"]
        lines += [*head, r"\endfirsthead", *head, r"\endhead", *body, r"\bottomrule", r"\end{longtable}"]
    else:
        lines = [
            r"% Needs \usepackage{booktabs}",
            r"\begin{table}",
            r"\centering\small\setlength{\tabcolsep}{4pt}",
            title,
        ]
        lines += [rf"\begin{{tabular}}{{{layout}}}", *head, *body, r"\bottomrule", r"\end{tabular}", r"\end{table}"]
    return "\n".join(lines) + "\n"


def _heading(column: markup.Column) -> str:
    """A long heading is stacked, so that its column stays narrow."""
    width = max([9, *map(len, column.cells)])
    lines = [escape(line) for line in textwrap.wrap(column.heading, width, break_long_words=False)]
    if len(lines) < 2:
        return "".join(lines)
    stacked = r"\\".join(lines)
    return rf"\begin{{tabular}}[b]{{@{{}}{'r' if column.is_number else 'l'}@{{}}}}{stacked}\end{{tabular}}"


def _letter(letter: str) -> str:
    if letter in _SIGNS or (letter.isascii() and letter.isprintable()):
        return _SIGNS.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[U+{ord(letter):04X}]}}"  # LaTeX's own fonts lack it.
