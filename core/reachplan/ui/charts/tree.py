"""The block-cut tree as a chart."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count

import numpy as np
import plotly.graph_objects as go

from reachplan.explain.text.words import counted
from reachplan.model.facts import phrase, say
from reachplan.ui.charts import curves as charts
from reachplan.ui.charts.decomposition import Branch, Decomposition
from reachplan.ui.widgets import theme

_SYMBOLS = {
    "circle": phrase("Block"),
    "diamond": phrase("Cut point"),
    "square": phrase("Small blocks, folded"),
}


def block_colour(rank: int, branch: Branch) -> str:
    """Only the largest block has the first colour."""
    first, *others = theme.SERIES
    if branch.junctions <= 2:
        return theme.PALE
    return others[(rank - 1) % len(others)] if rank else first


def block_label(rank: int, branch: Branch) -> str:
    return say(
        "Block {number}: {junctions:,} junctions", number=rank + 1, junctions=branch.junctions
    )


def tree_figure(parts: Decomposition, colours: list[str] | None = None) -> go.Figure:
    """Blocks as circles by size, cut points as diamonds, and folded small blocks as squares.

    `colours` gives each block another colour than its own.
    """
    drawing = _TreeDrawing(parts, colours)
    traces: list[charts.Trace] = []
    for dash, links in drawing.links.items():
        x, y = zip(*links, strict=True)
        look = {"line": {"color": theme.PALE, "width": 1.25, "dash": dash}, "showlegend": False}
        traces.append({"x": x, "y": y, "mode": "lines", "hoverinfo": "skip"} | look)
    for symbol, name in _SYMBOLS.items():
        if dots := sorted(drawing.dots[symbol], key=lambda dot: -dot[2]):
            x, y, size, colour, text, junction = zip(*dots, strict=True)
            traces.append(
                {
                    "x": x,
                    "y": y,
                    "name": say(name),
                    "mode": "markers",
                    "marker": {"symbol": symbol, "size": size, "color": colour, "opacity": 1},
                    "unselected": {"marker": {"opacity": 1}},
                    "customdata": junction,
                    "hovertext": text,
                    "hoverinfo": "text",
                }
            )
    downward = {"visible": False, "autorange": "reversed"}
    return charts.make_figure(traces, {"visible": False}, downward).update_layout(
        legend_itemsizing="constant"
    )


class _TreeDrawing:
    """Depth runs down the page, and each leaf has a column of its own."""

    def __init__(self, parts: Decomposition, colours: list[str] | None) -> None:
        self._colours = colours
        self.links: dict[str, list[tuple[float | None, float | None]]] = defaultdict(list)
        self.dots: dict[str, list[tuple[float, float, float, str, str, int]]] = defaultdict(list)
        self._ranks = {branch: rank for rank, branch in enumerate(parts.branches)}
        self._largest = max((branch.junctions for branch in parts.branches), default=1)
        self._columns: Iterator[int] = count()
        for root in parts.roots:
            self._place(root, 0)
            next(self._columns)

    def _place(self, branch: Branch, depth: int) -> float:
        groups: dict[int, list[Branch]] = defaultdict(list)
        for child in branch.children:
            groups[child.cut_point or 0].append(child)
        below = [
            self._place_cut(junction, children, depth + 1) for junction, children in groups.items()
        ]
        if branch.folded_blocks:
            blocks = say(
                "{count:,} small block", "{count:,} small blocks", count=branch.folded_blocks
            )
            text = f"{blocks}, {counted(branch.folded_people)}"
            at: float = next(self._columns)
            self.dots["square"].append(
                (at, depth + 1, 5 + np.log2(branch.folded_blocks), theme.PALE, text, -1)
            )
            below.append((at, "solid"))
        x = (below[0][0] + below[-1][0]) / 2 if below else next(self._columns)
        for at, dash in below:
            self.links[dash] += [(x, depth), (at, depth + 1), (None, None)]
        rank = self._ranks[branch]
        text = f"{block_label(rank, branch)}, {counted(branch.people)}"
        size = 7 + 33 * np.sqrt((branch.junctions - 2) / self._largest)
        colour = self._colours[branch.block] if self._colours else block_colour(rank, branch)
        self.dots["circle"].append((x, depth, size, colour, text, -1))
        return x

    def _place_cut(self, junction: int, children: list[Branch], depth: int) -> tuple[float, str]:
        columns = [self._place(child, depth + 1) for child in children]
        x = (columns[0] + columns[-1]) / 2
        for at in columns:
            self.links["solid"] += [(x, depth), (at, depth + 1), (None, None)]
        self.dots["diamond"].append(
            (x, depth, 8, theme.INK, say("Cut point: click to see it"), junction)
        )
        return x, "solid" if children[0].is_direct else "dot"
