"""Make the example `zeeland-overview`. The README beside this script says how to run it."""

from itertools import pairwise

import shapely

from data.example_files import (
    GEONAMES_CREDIT,
    ILLUSTRATIVE_CREDIT,
    Feature,
    towns_of,
    write_example,
)

# Routes from town to town. "=" is a main road, and "-" a local road that counts as weak.
ISLANDS = {
    "Schouwen-Duiveland": [
        "Burgh = Haamstede = Kerkwerve = Zierikzee = Nieuwerkerk = Oosterland = Bruinisse",
        "Haamstede = Renesse - Scharendijke - Brouwershaven - Zonnemaire - Dreischor - Bruinisse",
        "Burgh - Renesse", "Kerkwerve - Brouwershaven", "Zierikzee - Zonnemaire",
        "Dreischor - Nieuwerkerk",
    ],
    "Noord-Beveland": [
        "Kamperland - Wissenkerke - Colijnsplaat = Zandkreek", "Kamperland = Zandkreek",
    ],
    "Walcheren": [
        "Vlissingen = Middelburg = Sint Laurens = Serooskerke = Oostkapelle - Domburg",
        "Vlissingen = Nieuw- en Sint Joosland = Arnemuiden = Middelburg = Koudekerke",
        "Vlissingen - Koudekerke - Biggekerke - Zoutelande - Westkapelle - Domburg - Aagtekerke",
        "Biggekerke - Meliskerke - Aagtekerke - Grijpskerke - Middelburg",
        "Serooskerke - Vrouwenpolder - Zanddijk - Middelburg",
    ],
    "Zuid-Beveland": [
        "Driewegen = Borssele = Sloe = Goes = Kloetinge = Kapelle = Waarde = Rilland",
        "Sloe - Wolphaartsdijk - Wilhelminadorp = Goes - Driewegen",
        "Wilhelminadorp - Wemeldinge - Kapelle - Yerseke - Oostdijk - Rilland", "Oostdijk - Waarde",
        "Wemeldinge - Yerseke",
    ],
    "Tholen": [
        "Oud-Vossemeer = Tholen = Poortvliet = Scherpenisse - Stavenisse - Oud-Vossemeer",
        "Poortvliet - Oud-Vossemeer",
    ],
    "Sint Philipsland": ["Sint Philipsland"],
    "Zeeuws-Vlaanderen": [
        "Sluis = Oostburg = Schoondijke = IJzendijke = Braakman = Terneuzen = Zaamslag = Hulst",
        "Schoondijke = Breskens - Groede - Oostburg - Aardenburg - Eede - Sluis - Groede",
        "Breskens - Hoofdplaat - Braakman - Sluiskil - Axel - Zaamslag",
        "Terneuzen = Sluiskil = Sas van Gent - Westdorpe - Zuiddorpe - Axel",
        "Zuiddorpe - Koewacht - Hulst - Nieuw-Namen - Zaamslag", "IJzendijke - Sluiskil",
    ],
}  # fmt: skip
JUNCTIONS = {
    "Zandkreek": (3.868, 51.556),
    "Sloe": (3.735, 51.493),
    "Rilland": (4.2, 51.425),
    "Braakman": (3.765, 51.32),
}
CROSSINGS = [
    ("Zeelandbrug", "Zierikzee", "Colijnsplaat", {"bridge": "yes"}),
    ("Zandkreekdam", "Zandkreek", "Wilhelminadorp", {}),
    ("Sloedam", "Arnemuiden", "Sloe", {}),
    ("Oesterdam", "Rilland", "Tholen", {}),
    ("Krabbenkreekdam", "Oud-Vossemeer", "Sint Philipsland", {}),
    ("Westerscheldetunnel", "Driewegen", "Braakman", {"tunnel": "yes"}),
]
MAIN_ROAD = {"highway": "primary", "surface": "asphalt"}
LOCAL_ROAD = {"highway": "tertiary", "surface": "asphalt"}
CENTRES_AT = ("Goes", "Terneuzen")

ABOUT = {
    "name": "Zeeland overview (schematic)",
    "settings": {
        "radius": "12km",
        "budget": 25_000_000,
        "site_cost": 2_000_000,
        "road_cost_per_km": 100_000,
        "currency": "EUR",
        "max_walk_m": 500,
        "project_m": 20_000,  # from town to town
    },
    "method": "block-dp",
    "weak": {"classes": ["tertiary"]},
    "credits": {
        "roads": "schematic, drawn for this example",
        "demand": GEONAMES_CREDIT,
        "facilities": ILLUSTRATIVE_CREDIT,
        "candidates": GEONAMES_CREDIT,
        "districts": "schematic, drawn for this example",
    },
    "illustrative": [
        "The road network is schematic: straight lines between towns, with one dam, bridge or "
        "tunnel to each island, so that the islands show as blocks. The Oosterscheldekering, the "
        "Veerse Gatdam and the Philipsdam, which close rings, are left out. For the real roads, "
        "download the Zeeland preset.",
        "Towns and populations are those of GeoNames, which misses some villages and gives some "
        "towns their whole municipality.",
        "The existing health centres, the weak roads (all local ones), the prices, the budget, "
        "the radius and the outlines of the islands are illustrative.",
    ],
}


def legs(route: str) -> list[tuple[str, str, dict[str, str]]]:
    main_stretches = [stretch.split(" = ") for stretch in route.split(" - ")]
    main = [(a, b, MAIN_ROAD) for stretch in main_stretches for a, b in pairwise(stretch)]
    return main + [(one[-1], other[0], LOCAL_ROAD) for one, other in pairwise(main_stretches)]


def main() -> None:
    towns = towns_of("NL", province="10")
    at = {name: town.point for name, town in towns.items()}
    at |= {name: shapely.Point(lon_lat) for name, lon_lat in JUNCTIONS.items()}
    roads: list[Feature] = []
    islands: list[Feature] = []
    joined: set[str] = set()  # GeoNames also lists quarters of towns, which would count twice
    for island, routes in ISLANDS.items():
        stops = {stop for route in routes for stop in route.replace(" - ", " = ").split(" = ")}
        joined |= stops
        outline = shapely.MultiPoint([at[stop] for stop in sorted(stops)]).convex_hull
        islands.append((outline.buffer(0.006, 3), {"name": island}))
        roads += [
            (shapely.LineString([at[a], at[b]]), {"name": f"{a} – {b}", **tags})
            for route in routes
            for a, b, tags in legs(route)
        ]
    roads += [
        (shapely.LineString([at[a], at[b]]), {"name": name, **MAIN_ROAD, **tags})
        for name, a, b, tags in CROSSINGS
    ]
    names = [name for name in towns if name in joined]
    write_example(
        "zeeland-overview",
        ABOUT,
        roads=roads,
        settlements=[(at[n], {"name": n, "population": towns[n].people}) for n in names],
        facilities=[(at[name], {"name": f"{name} health centre"}) for name in CENTRES_AT],
        candidates=[(at[name], {"name": name}) for name in names if name not in CENTRES_AT],
        districts=islands,
    )


if __name__ == "__main__":
    main()
