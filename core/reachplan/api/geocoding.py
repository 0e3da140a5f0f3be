"""Looking a place up before downloading it."""

import geopandas as gpd

from reachplan.read.download.places import search_places


def find_places(name: str) -> gpd.GeoDataFrame:
    """OpenStreetMap's places of this name, the best known first.

    Each row has an `id`, `name`, `kind`, `country`, `square_km`, `has_outline` and the area that a
    download would cover. Give the `id` to `plan` as its `place`.
    """
    matches = search_places(name)
    columns = ("id", "name", "kind", "country", "square_km", "has_outline")
    return gpd.GeoDataFrame(
        {column: [getattr(match, column) for match in matches] for column in columns},
        geometry=[match.area for match in matches],
        crs="EPSG:4326",
    )
