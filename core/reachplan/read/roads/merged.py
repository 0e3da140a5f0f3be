"""Roads that OSMnx merged from several ways, and that took the bridge tag of one of them."""

from collections.abc import Mapping

import numpy as np
import shapely

from reachplan.scenario.layers import Doubt, Report, Shapes, Texts
from reachplan.scenario.wordings import of_roads
from reachplan.spatial.measure import LinearReference

LONGEST_WHOLE_M = 250  # a merged road up to this length is taken to be all bridge
_STAKE = 0.01


def without_partial_structures(
    tags: Mapping[str, Texts], way_ids: Texts, lines: Shapes, report: Report
) -> tuple[dict[str, Texts], Report]:
    """The tags, less "bridge" and "tunnel" on long lines that have a list for their way's id."""
    marked = np.flatnonzero((tags["bridge"] != "") | (tags["tunnel"] != ""))
    marked = (
        marked[["," in way_ids[line] or ";" in way_ids[line] for line in marked]]
        if len(marked)
        else marked
    )
    if not len(marked):
        return dict(tags), report
    parts, owner = shapely.get_parts(lines[marked], return_index=True)
    metres = np.bincount(owner, LinearReference(parts).length, len(marked))
    is_long = metres > LONGEST_WHOLE_M
    is_partial = np.isin(np.arange(len(lines)), marked[is_long])
    cleared = {key: np.where(is_partial, "", tags[key]) for key in ("bridge", "tunnel")}
    if is_long.any():
        km = metres[is_long].sum() / 1000
        text = of_roads.MERGED_STRUCTURES(source=report.source, count=is_long.sum(), km=km)
        report = report.doubt(Doubt(text, of_roads.KEEP_STRUCTURES_APART(), _STAKE))
    return {**tags, **cleared}, report
