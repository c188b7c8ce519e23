"""A titled plot. Give pressures in mmHg: it shows them in the unit of the moment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from textual.app import ComposeResult
from textual.containers import Vertical
from textual_plot import HiResMode, NumericAxisFormatter, PlotWidget

from simbench.tui.theme import BLUE, GRID
from simbench.tui.widgets.words import Styled, Words
from simbench.tui.wording import shown

Range = tuple[float, float]
_LEFT_MARGIN = 5
_COLUMNS_A_TICK = 9


@dataclass(frozen=True)
class Series:
    x: ArrayLike
    y: ArrayLike
    colour: str = BLUE
    marker: str = ""
    """A character for each point, "." for the finest dots, or nothing for a line."""
    label: str = ""


@dataclass(frozen=True)
class Drawing:
    series: Sequence[Series] = ()
    x_range: Range | None = None
    y_range: Range | None = None
    grid_step: float = 0.0
    """Between upright grid lines."""


class _Ticks(NumericAxisFormatter):
    def get_labels_for_ticks(self, ticks: Sequence[float]) -> list[str]:
        return [f"{tick / 1000:g}k" if tick >= 10_000 else f"{round(tick, 6):zg}" for tick in ticks]


class _Plot(PlotWidget, can_focus=False):
    def on_mount(self) -> None:
        self.margin_top, self.margin_bottom, self.margin_left = 0, 1, _LEFT_MARGIN
        self.set_x_formatter(_Ticks())
        self.set_y_formatter(_Ticks())


class Chart(Vertical):
    def __init__(self, title: str, x_unit: str = "", y_unit: str = "", **options: Any) -> None:
        super().__init__(**options)
        self.heading, self.x_unit, self.y_unit = title, x_unit, y_unit
        self.drawing = Drawing()
        self._caption, self._plot = Words(classes="caption"), _Plot(allow_pan_and_zoom=False)

    def compose(self) -> ComposeResult:
        yield from (self._caption, self._plot)

    @property
    def in_view(self) -> bool:
        return bool(self.region.area)

    def draw(self, drawing: Drawing) -> None:
        self.drawing = drawing
        self.reword()

    def on_resize(self) -> None:
        self.reword()

    def reword(self) -> None:
        if not self.in_view:
            return
        drawing, plot = self.drawing, self._plot
        x_scale, y_scale = _scale(self.x_unit), _scale(self.y_unit)
        columns, rows = self.size.width - _LEFT_MARGIN - 2, self.size.height - 4
        x_low, x_high = (end * x_scale for end in drawing.x_range or _span(drawing, "x"))
        y_low, y_high = (end * y_scale for end in drawing.y_range or _span(drawing, "y"))
        plot.clear()
        plot.set_xlimits(x_low, x_high)
        plot.set_ylimits(y_low, y_high)
        plot.set_xticks(_ticks(x_low, x_high, columns // _COLUMNS_A_TICK, drawing.grid_step))
        plot.set_yticks(_ticks(y_low, y_high, (rows + 1) // 2))
        if step := drawing.grid_step:
            lines = np.arange(math.floor(x_low / step + 0.01) + 1, x_high / step - 0.01) * step
            heights = y_low + (np.arange(rows) + 0.5) / rows * (y_high - y_low)
            plot.scatter(*(one.ravel() for one in np.meshgrid(lines, heights)), "┊", GRID)
        inset = (y_high - y_low) / 1000  # a point on the very edge would fall on the frame
        for series in drawing.series:
            x, y = np.asarray(series.x, float) * x_scale, np.asarray(series.y, float) * y_scale
            inside = (x >= x_low) & (x <= x_high)
            x = np.minimum(x[inside], x_high - (x_high - x_low) / 1000)
            self._add(series, x, np.clip(y[inside], y_low + inset, y_high - inset), columns)
        self._caption.show(*self._caption_parts())

    def _add(self, series: Series, x: np.ndarray, y: np.ndarray, columns: int) -> None:
        if series.marker:
            every = len(x) // (30 * max(columns, 1)) + 1
            fine = HiResMode.BRAILLE if series.marker == "." else None
            self._plot.scatter(x[::every], y[::every], series.marker, series.colour, fine)
            return
        x, y = _thinned(x, y, max(columns, 1))
        for stretch in np.ma.clump_unmasked(np.ma.masked_invalid(y)) if len(y) else ():
            self._plot.plot(x[stretch], y[stretch], series.colour, HiResMode.BRAILLE)

    def _caption_parts(self) -> list[object]:
        units = [unit.replace("mmHg", shown.unit) for unit in (self.y_unit, self.x_unit) if unit]
        parts: list[object] = [Styled(self.heading, "bold")]
        parts.append(Styled(f" {' · '.join(dict.fromkeys(units))}", "$text-muted"))
        for series in self.drawing.series:
            if series.label:
                parts += [Styled(f"  {series.marker or '─'} ", series.colour), series.label]
        return parts


def _scale(unit: str) -> float:
    return shown.per_mmhg if unit.startswith("mmHg") else 1.0


def _span(drawing: Drawing, axis: str) -> Range:
    values = np.concatenate([[], *(getattr(series, axis) for series in drawing.series)])
    values = values[np.isfinite(values)]
    if not len(values):
        return 0.0, 1.0
    low, high = float(values.min()), float(values.max())
    room = 0.05 * (high - low) or 1.0
    return low - room, high + room


def _ticks(low: float, high: float, most: int, unit: float = 0.0) -> list[float]:
    """At round values, and no more than there is room to label."""
    unit = unit or 10 ** math.floor(math.log10((high - low) / 50))
    for factor in (1, 2, 5, 10, 20, 50, 100, 200):
        step = unit * factor
        counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        if len(counts) <= max(most, 2) + 1:
            break
    return [min(max(count * step, low), high) for count in counts]


def _thinned(x: np.ndarray, y: np.ndarray, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and highest point of each column: all that can be seen of a long line."""
    group = math.ceil(len(y) / columns)
    if group <= 2:
        return x, y
    padded = np.pad(y, (0, -len(y) % group), mode="edge").reshape(-1, group)
    starts = np.arange(0, len(y), group)
    kept = np.unique(np.minimum([starts + padded.argmin(1), starts + padded.argmax(1)], len(y) - 1))
    return x[kept], y[kept]
