"""Scenes as TikZ."""

from __future__ import annotations

import unicodedata

from floquet_fermi.calculus.drawing.shapes import TICK_COLOUR, Band, Disc, Label, Scene, Shape, Stroke

# pdfLaTeX cannot read Greek letters as text. The others look like Latin ones, and have no command.
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"


def _greek_command(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return rf"$\{name.title() if letter.isupper() else name.lower()}$"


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
    **{letter: _greek_command(letter) for letter in _GREEK},
}


def write(scene: Scene) -> str:
    """A ``tikzpicture``. Labels are escaped, so that LaTeX sets them as text and runs none of them."""
    body = "".join(f"  {_command(shape)};\n" for shape in scene)
    return f"\\begin{{tikzpicture}}[x=1.4cm, y=1.4cm, semithick]\n{body}\\end{{tikzpicture}}\n"


def _command(shape: Shape) -> str:
    if isinstance(shape, Label):
        text = "".join(_ESCAPES.get(letter, letter) for letter in shape.printable)
        size = r"\scriptsize" if shape.small else r"\small"
        return rf"\node[font={size}] at {_point(shape.centre)} {{{text}}}"
    if isinstance(shape, Band):
        style = f"line width=7pt, line cap=round, draw={_colour(shape.colour)}"
        path = _curve(shape.curve)
    elif isinstance(shape, Stroke):
        style = _STYLES[shape.style]
        if shape.style == "tick":
            style += f", draw={_colour(TICK_COLOUR)}"
        path = _curve(shape.curve)
    elif isinstance(shape, Disc):
        style = f"fill={_colour(shape.fill)}"
        path = f"{_point(shape.centre)} circle ({shape.radius:.3f})"
    else:
        style = f"fill={_colour(shape.fill)}"
        path = " -- ".join([*map(_point, shape.corners), "cycle"])
    return rf"\draw[{style}] {path}"


def _curve(points: list[complex]) -> str:
    path = _point(points[0])
    for place in range(1, len(points), 3):
        leaving, arriving, stop = map(_point, points[place : place + 3])
        path += f" .. controls {leaving} and {arriving} .. {stop}"
    return path


def _point(point: complex) -> str:
    # Adding zero turns -0.0 into 0.0.
    x = round(point.real, 3) + 0.0
    y = round(point.imag, 3) + 0.0
    return f"({x:.3f},{y:.3f})"


def _colour(code: str) -> str:
    red, green, blue = bytes.fromhex(code.removeprefix("#"))
    return f"{{rgb,255:red,{red};green,{green};blue,{blue}}}"
