"""Draws docs/images/geometry.png: what range, azimuth and a height error do."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Arc

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "geometry.png"
INK, RADAR, AIR, FAULT = "#222222", "#1f6fb2", "#dcecf8", "#c8401f"


def arrow(axes: Any, start: Any, end: Any, colour: str = INK, style: str = "->") -> None:
    look = {"arrowstyle": style, "color": colour, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=look)


def from_the_side(axes: Any) -> None:
    sensor, point = np.array([0.0, 6.0]), np.array([5.0, 1.3])
    range_ = float(np.hypot(*(point - sensor)))
    on_dem = np.sqrt(range_**2 - sensor[1] ** 2)
    axes.axhspan(4.3, 4.9, color=AIR)
    axes.axhspan(0, 2.6, color=AIR)
    axes.text(8.3, 4.5, "ionosphere", ha="right", color=RADAR)
    axes.text(8.3, 2.25, "troposphere", ha="right", color=RADAR)
    x = np.linspace(-0.6, 8.4, 200)
    axes.fill_between(x, -0.9, 1.3 * np.exp(-(((x - 5.0) / 1.6) ** 2)), color="#e4dac3")
    axes.plot([-0.6, 8.4], [0, 0], "--", color=FAULT, lw=1)
    axes.text(-0.5, 0.12, "a DEM that is too low", color=FAULT)
    axes.plot(*np.transpose([sensor, point]), color=RADAR)
    axes.text(2.45, 3.5, "range", color=RADAR, rotation=-43)
    axes.plot([point[0]] * 2, [point[1], 3.4], ":", color=INK, lw=1)
    axes.add_patch(Arc(tuple(point), 3, 3, theta1=90, theta2=136.8, color=INK))
    axes.text(5.1, 2.9, "incidence θ")
    axes.add_patch(Arc(tuple(sensor), 2 * range_, 2 * range_, theta1=-61, theta2=-33, color=RADAR))
    axes.text(5.6, 1.65, "same range", color=RADAR)
    arrow(axes, (point[0], 0), point, FAULT, "<->")
    axes.text(5.1, 0.5, "Δh", color=FAULT)
    arrow(axes, (on_dem, -0.2), (point[0], -0.2), FAULT, "<->")
    axes.text((on_dem + point[0]) / 2, -0.7, "Δh / tan θ", ha="center", color=FAULT)
    axes.plot(*sensor, "s", color=RADAR)
    axes.text(0.25, 6.05, "radar, flying into the page")
    axes.plot(*point, "o", color=INK)
    axes.set_title("From the side")


def from_above(axes: Any) -> None:
    arrow(axes, (0, -0.6), (0, 6.2), RADAR)
    axes.text(0.2, 5.9, "flight: azimuth", color=RADAR)
    for step in np.arange(7) * 0.85:
        axes.plot([2.8 + step] * 2, [0, 5.1], color="#cccccc", lw=0.6)
        axes.plot([2.8, 7.9], [step] * 2, color="#cccccc", lw=0.6)
    axes.text(5.35, -0.55, "the image's pixels", ha="center", color="#666666")
    axes.plot(0, 2.1, "s", color=RADAR)
    arrow(axes, (0, 2.1), (4.8, 2.1), RADAR)
    axes.text(0.3, 2.3, "range, at the\nnearest pass", color=RADAR)
    axes.plot(4.9, 2.1, "o", color=INK)
    axes.text(4.9, 1.45, "predicted", ha="center")
    axes.plot(6.5, 3.6, "*", color=FAULT, ms=12)
    axes.text(6.5, 3.95, "measured", ha="center", color=FAULT)
    arrow(axes, (4.9, 2.1), (6.35, 3.46), FAULT)
    axes.text(5.85, 2.6, "residual", color=FAULT)
    axes.set_title("From above")


def draw(picture: Path = PICTURE) -> None:
    figure = Figure(figsize=(9.6, 4.5), layout="constrained")
    for axes, view in zip(figure.subplots(1, 2), (from_the_side, from_above), strict=True):
        view(axes)
        axes.set(xlim=(-0.6, 8.4), ylim=(-0.9, 6.6), aspect="equal")
        axes.set_axis_off()
    figure.savefig(picture, dpi=100, metadata={"Software": None})


if __name__ == "__main__":
    draw()
