"""The figure that every picture is drawn on. Import it late: matplotlib is slow to load."""

import io
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure


class InlineFigure(Figure):
    """A figure that needs no screen, and shows itself in a notebook.

    Jupyter learns to show matplotlib's figures only once pyplot has made one, and we never use pyplot.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        FigureCanvasAgg(self)

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        self.savefig(content, format="png", metadata={"Software": None})
        return content.getvalue()
