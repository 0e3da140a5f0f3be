"""Every kind of fact that a reader can put in a `Report`.

They are declared here, and not beside their readers, because a stored report must be worded
without loading those.
"""

from reachplan.scenario.wordings import (
    of_facilities,
    of_files,
    of_land,
    of_people,
    of_rasters,
    of_roads,
    of_rows,
    of_tables,
)

__all__ = [
    "of_facilities",
    "of_files",
    "of_land",
    "of_people",
    "of_rasters",
    "of_roads",
    "of_rows",
    "of_tables",
]
