"""Small plots as SVG. A report may hold hundreds, which matplotlib would take minutes to draw."""

from __future__ import annotations

import base64
import io
from dataclasses import dataclass
from html import escape

import numpy as np
from matplotlib.image import imsave

from ...base.arrays import Floats
from ..document import Drawing
from .ticks import Ticks

Span = tuple[float, float]


class Sketch:
    """The page's style sheet gives the lines and the text their look."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self.parts: list[str] = []

    def text(self, x: float, y: float, text: str, anchor: str = "start") -> None:
        place = f'x="{x:.0f}" y="{y:.0f}"' + f' text-anchor="{anchor}"' * (anchor != "start")
        self.parts.append(f"<text {place}>{escape(text)}</text>")

    def path(self, steps: str, kind: str, colour: str = "") -> None:
        if steps:
            stroke = f' stroke="{colour}"' * bool(colour)
            self.parts.append(f'<path class="{kind}"{stroke} d="{steps}"/>')

    def drawing(self, description: str) -> Drawing:
        return Drawing(self.width, self.height, "".join(self.parts), description)


@dataclass(frozen=True)
class Panel:
    """Axes in a sketch. A value beyond them is drawn on their edge."""

    sketch: Sketch
    box: tuple[float, float, float, float]
    """Left, top, width and height."""
    x: Span
    y: Span

    def place(self, x: Floats | float, y: Floats | float) -> tuple[Floats, Floats]:
        left, top, width, height = self.box
        across, up = (
            np.clip((value - low) / (high - low), 0, 1)
            for value, (low, high) in zip(np.broadcast_arrays(x, y), (self.x, self.y), strict=True)
        )
        return left + width * across, top + height * (1 - up)

    def axes(self, title: str, x_ticks: Ticks, y_ticks: Ticks, labels_x: bool = True) -> None:
        left, top, width, height = self.box
        steps = []
        for value, text in x_ticks:
            x = float(self.place(value, self.y[0])[0])
            steps.append(f"M{x:.0f} {top:g}v{height:g}")
            if labels_x:
                self.sketch.text(x, top + height + 11, text, "middle")
        for value, text in y_ticks:
            y = float(self.place(self.x[0], value)[1])
            steps.append(f"M{left:g} {y:.1f}h{width:g}")
            self.sketch.text(left - 3, y + 3, text, "end")
        self.sketch.path("".join(steps), "grid")
        self.sketch.path(f"M{left:g} {top:g}v{height:g}h{width:g}", "axis")
        self.sketch.text(left, top - 3, title)

    def line(self, x: Floats, y: Floats, colour: str) -> None:
        self.sketch.path("M" + " ".join(self._pairs(x, y)), "line", colour)

    def marks(self, x: Floats, y: Floats | float, kind: str, colour: str) -> None:
        shapes = {
            "dot": "h0",
            "ring": "m-2 0a2 2 0 1 0 0-.01",
            "cross": "m-2-2l4 4m0-4l-4 4",
            "plus": "m-9 0h6m6 0h6m-9-9v6m0 6v6",
            "tick": "v-4",
        }
        steps = "".join(f"M{pair}{shapes[kind]}" for pair in self._pairs(x, y))
        self.sketch.path(steps, "dot" if kind == "dot" else "line", colour)

    def rules(self, x: Floats, colour: str) -> None:
        steps = "".join(f"M{pair}v{self.box[3]:g}" for pair in self._pairs(x, self.y[1]))
        self.sketch.path(steps, "rule", colour)

    def image(self, levels: Floats) -> None:
        """From 0, black, to 1."""
        buffer = io.BytesIO()
        grey = np.repeat(np.round(255 * np.clip(levels, 0, 1))[..., None], 3, axis=2)
        imsave(buffer, grey.astype(np.uint8), format="jpeg", pil_kwargs={"quality": 85})
        box = 'x="{:g}" y="{:g}" width="{:g}" height="{:g}"'.format(*self.box)
        address = f"data:image/jpeg;base64,{base64.b64encode(buffer.getvalue()).decode()}"
        self.sketch.parts.append(f'<image {box} preserveAspectRatio="none" href="{address}"/>')

    def _pairs(self, x: Floats, y: Floats | float) -> list[str]:
        at = np.column_stack(self.place(x, y)).round(1)
        return [f"{a:g} {b:g}" for a, b in at[np.isfinite(at).all(axis=1)].tolist()]
