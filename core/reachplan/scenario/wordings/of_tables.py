"""What is said of a table of speeds or of facility sizes."""

from reachplan.model.facts import wording

SPEEDS_TAKEN = wording(
    "speeds_taken",
    "{source} gives the speeds of {roads:,} road classes and {land:,} classes of land.",
)
RIDDEN_OFF_ROAD = wording(
    "ridden_off_road",
    "In {source}, these classes of land are crossed by bicycle or vehicle: {labels}. People "
    "only walk off the road here, so they take those speeds on foot, up to {kmh} km/h.",
)
CHANGE_LAND_SPEEDS = wording(
    "change_land_speeds", "Change the speeds over land, if that is too fast."
)
SIZES_TAKEN = wording("sizes_taken", "{source} gives {count:,} sizes of a new facility.")
SIZES_UNPRICED = wording(
    "sizes_unpriced",
    "{source} gives no prices. The middle size, for {places:,.0f}, was priced as a site, at "
    "{price:,.0f}, and twice a size costs {doubling:.1f} times as much.",
)
PRICE_THE_SIZES = wording(
    "price_the_sizes",
    "Add a column of costs, or change the prices under the sizes of a new facility.",
)
