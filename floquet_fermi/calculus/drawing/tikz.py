"""Scenes as TikZ."""

from __future__ import annotations

import unicodedata

from floquet_fermi.calculus.drawing.scene import TICK_COLOUR, Band, Disc, Label, Scene, Stroke

_STYLES = {"solid": "solid", "dashed": "dashed", "dotted": "densely dotted", "tick": "very thick"}
_ESCAPES = {
    **{letter: "\\" + letter for letter in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "-": "{-}",  # Two in a row would become a dash.
    "√": r"$\surd$",
    "×": r"$\times$",
    "†": r"\dag{}",
    # pdfLaTeX cannot read Greek letters as text.
    **{
        letter: "$\\" + unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda") + "$"
        for letter in "αβγδεζηθικλμνξπρστυφχψω"
    },
    **{
        letter: "$\\" + unicodedata.name(letter).split()[-1].title().replace("Lamda", "Lambda") + "$"
        for letter in "ΓΔΘΛΞΠΣΥΦΨΩ"
    },
}


def write(scene: Scene) -> str:
    """A ``tikzpicture``. Labels are escaped, so that LaTeX sets them as text and runs none of them."""
    lines = []
    for shape in scene:
        if isinstance(shape, Label):
            text = "".join(_ESCAPES.get(c, c) if c.isprintable() else " " for c in shape.text)
            size = r"\scriptsize" if shape.small else r"\small"
            lines.append(rf"\node[font={size}] at {_point(shape.centre)} {{{text}}};")
        elif isinstance(shape, Band):
            style = f"line width=7pt, line cap=round, draw={_colour(shape.colour)}"
            lines.append(rf"\draw[{style}] {_curve(shape.curve)};")
        elif isinstance(shape, Stroke):
            colour = f", draw={_colour(TICK_COLOUR)}" if shape.style == "tick" else ""
            lines.append(rf"\draw[{_STYLES[shape.style]}{colour}] {_curve(shape.curve)};")
        elif isinstance(shape, Disc):
            lines.append(
                rf"\draw[fill={_colour(shape.fill)}] {_point(shape.centre)} circle ({shape.radius:.3f});"
            )
        else:
            corners = " -- ".join(map(_point, shape.corners))
            lines.append(rf"\draw[fill={_colour(shape.fill)}] {corners} -- cycle;")
    body = "".join(f"  {line}\n" for line in lines)
    return f"\\begin{{tikzpicture}}[x=1.4cm, y=1.4cm, semithick]\n{body}\\end{{tikzpicture}}\n"


def _curve(points: list[complex]) -> str:
    start, *rest = map(_point, points)
    pieces = (" .. controls {} and {} .. {}".format(*rest[k : k + 3]) for k in range(0, len(rest), 3))
    return start + "".join(pieces)


def _point(point: complex) -> str:
    return f"({round(point.real, 3) + 0.0:.3f},{round(point.imag, 3) + 0.0:.3f})"


def _colour(code: str) -> str:
    return "{{rgb,255:red,{};green,{};blue,{}}}".format(*bytes.fromhex(code[1:]))
