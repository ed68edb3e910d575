"""What a figure plots, read back from its artists as one tidy table."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.category import StrCategoryFormatter
from matplotlib.collections import LineCollection, PathCollection, PolyCollection, QuadMesh
from matplotlib.colors import to_hex
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle, StepPatch
from matplotlib.text import Annotation, Text
from matplotlib.ticker import FixedFormatter, FuncFormatter

UNREAD = "unread"  # The mark of an artist of a kind that nothing here reads.
_COLUMNS = [
    *("panel", "title", "series", "part", "mark"),
    *("x_label", "x", "x_from", "x_to", "x_name", "y_label", "y", "y_from", "y_to", "y_name"),
    *("value_label", "value", "text"),
]
Marks = dict[str, Any]


def plotted(figure: Figure) -> pd.DataFrame:
    """A row for each point, bar, step, segment, cell and label. `part` tells a panel's artists apart."""
    axes = [axis for axis in figure.axes if not _is_key(axis)]
    drawn = [list(_artists(axis)) for axis in axes]
    by_look = _names_by_look([pair for pairs in drawn for pair in pairs])
    parts = []
    for panel, (axis, artists) in enumerate(zip(axes, drawn, strict=True), start=1):
        found = [
            row
            for part, (artist, name) in enumerate(artists, start=1)
            for row in _rows(_marks(artist, axis) | {"series": name or by_look.get(_look(artist), ""), "part": part})
        ]
        if found:
            rows = pd.DataFrame(found).assign(panel=panel, title=axis.get_title("left") or axis.get_title())
            for side, shared in (("x", axis.get_shared_x_axes()), ("y", axis.get_shared_y_axes())):
                scales = [getattr(other, f"{side}axis") for other in (axis, *shared.get_siblings(axis))]
                rows[f"{side}_label"] = next(filter(None, (scale.get_label_text() for scale in scales)), "")
                rows[f"{side}_name"] = _names(scales[0], rows[side]) if side in rows else ""
            parts.append(rows)
    if not parts:
        return pd.DataFrame(columns=["panel", "series", "x", "y"])
    table = pd.concat(parts, ignore_index=True)
    return table[[name for name in _COLUMNS if name in table and (table[name].notna() & table[name].ne("")).any()]]


def _rows(marks: Marks) -> list[Marks]:
    columns = (column.tolist() for column in np.broadcast_arrays(*marks.values()))
    return [dict(zip(marks, row, strict=True)) for row in zip(*columns, strict=True)]


def _is_key(axis: Any) -> bool:
    return bool(axis.get_label() == "<colorbar>")


def _artists(axis: Any) -> Iterator[tuple[Any, str]]:
    """Each with its name. Bars come as one artist, and error bars take the name of their points."""
    owners = {id(child): group for group in axis.containers for child in group.get_children()}
    yield from ((group, _name(group)) for group in axis.containers if isinstance(group, BarContainer) and len(group))
    for kind in (axis.lines, axis.patches, axis.collections, axis.images, axis.texts, axis.artists, axis.tables):
        for artist in kind:
            if artist.get_visible() and not isinstance(owner := owners.get(id(artist), artist), BarContainer):
                yield artist, _name(owner)


def _name(artist: Any) -> str:
    """Its label; or else its `gid`, which names a series in the data without adding it to a legend."""
    label = str(artist.get_label() or "")
    return label.strip() if label and not label.startswith("_") else getattr(artist, "get_gid", str)() or ""


def _look(artist: Any) -> tuple[Any, ...] | None:
    if isinstance(artist, Line2D):
        return to_hex(artist.get_color()), artist.get_linestyle(), artist.get_marker()
    if isinstance(artist, StepPatch):
        return to_hex(artist.get_facecolor() if artist.get_fill() else artist.get_edgecolor()), artist.get_fill()
    if isinstance(artist, PolyCollection):
        return tuple(map(to_hex, np.asarray(artist.get_facecolor())))
    return None


def _names_by_look(artists: list[tuple[Any, str]]) -> dict[Any, str]:
    """A series is often named in one panel alone. As for a reader, the same look then means the same name."""
    names: dict[Any, set[str]] = {}
    for artist, name in artists:
        if name and (look := _look(artist)):
            names.setdefault(look, set()).add(name)
    return {look: found.pop() for look, found in names.items() if len(found) == 1}


def _marks(artist: Any, axis: Any) -> Marks:
    if isinstance(artist, BarContainer):
        along, up = "yx" if artist.orientation == "horizontal" else "xy"
        sides = np.array([(*bar.get_xy(), bar.get_width(), bar.get_height()) for bar in artist], float).T
        start, size = dict(zip("xy", sides[:2], strict=True)), dict(zip("xy", sides[2:], strict=True))
        stacked = {f"{up}_from": start[up], f"{up}_to": start[up] + size[up]} if start[up].any() else {}
        return {"mark": "bar", along: start[along] + size[along] / 2, up: size[up]} | stacked
    if isinstance(artist, StepPatch):
        values, edges, baseline = artist.get_data()
        steps = {"mark": "step", "x": (edges[:-1] + edges[1:]) / 2, "x_from": edges[:-1], "x_to": edges[1:]}
        return steps | (
            {"y": values - baseline, "y_from": baseline, "y_to": values} if np.ndim(baseline) else {"y": values}
        )
    if isinstance(artist, Line2D):
        x, y = np.reshape(artist.get_xydata(), (-1, 2)).T
        if len(side := _in_data(artist.get_transform(), axis)) == 1:  # A rule across the panel.
            return {"mark": "rule", side: {"x": x, "y": y}[side][:1]}
        return {"mark": "point" if artist.get_linestyle() == "None" else "line", "x": x, "y": y}
    if isinstance(artist, Rectangle):
        box = artist.get_bbox()
        ends = {"x_from": [box.x0], "x_to": [box.x1], "y_from": [box.y0], "y_to": [box.y1]}
        return {"mark": "span"} | {k: v for k, v in ends.items() if k[0] in _in_data(artist.get_data_transform(), axis)}
    if isinstance(artist, Text):
        x, y = artist.xy if isinstance(artist, Annotation) else artist.get_position()
        place = {"x": float(axis.convert_xunits(x)), "y": float(axis.convert_yunits(y))}
        return {"mark": "label", "text": [artist.get_text()] if artist.get_text() else []} | place
    return _collected(artist)


def _collected(artist: Any) -> Marks:
    if isinstance(artist, PathCollection):
        x, y = np.ma.filled(np.ma.asarray(artist.get_offsets(), float), np.nan).T
        return {"mark": "point", "x": x, "y": y} | _values(artist)
    if isinstance(artist, LineCollection):
        pairs = [line[at : at + 2] for line in artist.get_segments() for at in range(len(line) - 1)]
        x0, y0, x1, y1 = np.reshape(pairs, (-1, 4)).T
        marks: Marks = {"mark": "segment"}
        for side, start, end in (("x", x0, x1), ("y", y0, y1)):
            marks |= {side: start} if (start == end).all() else {f"{side}_from": start, f"{side}_to": end}
        return marks
    if isinstance(artist, PolyCollection):
        x, y = np.concatenate([np.empty((0, 2)), *(path.vertices for path in artist.get_paths())]).T
        return {"mark": "outline", "x": x, "y": y}
    if isinstance(artist, QuadMesh):
        corners = np.asarray(artist.get_coordinates())
        x, y = ((corners[:-1, :-1] + corners[1:, 1:]) / 2).reshape(-1, 2).T
        return {"mark": "cell", "x": x, "y": y} | _values(artist)
    if isinstance(artist, AxesImage) and (cells := np.asarray(artist.get_array())).ndim == 2:
        (left, right, bottom, top), (rows, columns) = artist.get_extent(), cells.shape
        first, last = (top, bottom) if artist.origin == "upper" else (bottom, top)
        x, y = np.meshgrid(
            np.linspace(left, right, 2 * columns + 1)[1::2], np.linspace(first, last, 2 * rows + 1)[1::2]
        )
        return {"mark": "cell", "x": x.ravel(), "y": y.ravel()} | _values(artist)
    return {"mark": [UNREAD], "text": type(artist).__name__}


def _values(artist: Any) -> Marks:
    """What the colours stand for."""
    if artist.get_array() is None:
        return {}
    bars = [artist.colorbar.ax] if artist.colorbar else [axis for axis in artist.figure.axes if _is_key(axis)]
    label = bars[0].get_xlabel() or bars[0].get_ylabel() if len(bars) == 1 else ""
    return {"value": np.ma.filled(artist.get_array().astype(float), np.nan).ravel(), "value_label": label}


def _in_data(transform: Any, axis: Any) -> str:
    """The sides on which an artist stands in the data's units, and not in shares of the panel."""
    return "y" if transform is axis.get_yaxis_transform() else "x" if transform is axis.get_xaxis_transform() else "xy"


def _names(scale: Any, places: pd.Series) -> Any:
    """Where ticks are names, that of each place. Grouped bars stand within half a unit of their tick."""
    write = scale.get_major_formatter()
    if not isinstance(write, FixedFormatter | FuncFormatter | StrCategoryFormatter):
        return ""
    ticks = np.asarray(scale.get_majorticklocs())
    labels = write.format_ticks(ticks.tolist())

    def name(place: float) -> str:
        if len(ticks) and abs(ticks[nearest := np.argmin(abs(ticks - place))] - place) < 0.5:
            return " ".join(str(labels[nearest]).split())
        return " ".join(str(write(place)).split()) if isinstance(write, FuncFormatter) else ""

    return places.map({place: name(place) for place in places.dropna().unique()})
