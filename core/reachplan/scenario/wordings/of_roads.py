"""What is said of a file of roads."""

from reachplan.model.facts import wording

LINES_NOT_ROADS = wording(
    "lines_not_roads", "These lines of {source} are not taken as roads: {kinds}."
)
WORD_WITH_KM = wording("word_with_km", "{word} ({km:,.1f} km)")
CLOSED_WAYS_LEFT_OUT = wording(
    "closed_ways_left_out",
    "Roads and paths of {source} that are closed to the public are left out: {count:,}.",
)
ROADS_CLIPPED = wording(
    "roads_clipped",
    "{source} lacks some points of {count:,} roads, as a clipped extract does. The parts that "
    "are there were kept.",
)
TEARS_JOINED = wording(
    "tears_joined",
    "In {source}, {joined:and} were joined. Separate parts of the network: {before:,} before, "
    "{after:,} after.",
)
CROSSINGS_JOINED = wording("crossings_joined", "{count:,} crossings")
GAPS_JOINED = wording("gaps_joined", "{count:,} gaps of up to {metres:g} m")
HAS_TEARS = wording("has_tears", "{source} has {tears:and}.")
TORN_APART = wording(
    "torn_apart",
    "The roads of {source} are torn into {parts:,} separate parts: {tears:and} cut off "
    "{share:.0%} of them.",
)
SLIGHTLY_TORN = wording(
    "slightly_torn",
    "The roads of {source} are torn into {parts:,} separate parts: {tears:and} cut off under "
    "1% of them.",
)
GAPS_FOUND = wording("gaps_found", "gaps of up to {metres} m ({count:,})")
CROSSINGS_FOUND = wording("crossings_found", "crossings with no junction ({count:,})")
JOIN_UNLESS_REAL = wording(
    "join_unless_real", "Join them, unless they are real, as at a river with no bridge."
)
JOIN_THEM = wording("join_them", "Join them")
BARRIERS_CUT = wording(
    "barriers_cut",
    "Gates, bollards and other barriers in {source} stop vehicles at {count:,} places.",
)
MERGED_STRUCTURES = wording(
    "merged_structures",
    "In {source}, {count:,} long roads ({km:,.1f} km) were merged from several ways, of which "
    "some are bridges or tunnels. Which part is not told, so they count as ordinary roads and "
    "can flood.",
)
KEEP_STRUCTURES_APART = wording(
    "keep_structures_apart",
    'Give the OpenStreetMap file, or let OSMnx simplify with edge_attrs_differ=["bridge", '
    '"tunnel"].',
)
PROPOSALS_IN_PARTS = wording(
    "proposals_in_parts",
    "Proposals of {source} that are drawn in separate parts: {names}. Each part can be built "
    "alone, at its share of the cost by length.",
)
