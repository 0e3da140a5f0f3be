"""What is said of a file of floods, water or terrain."""

from reachplan.model.facts import wording

MARKED_DRY = wording(
    "marked_dry",
    'All {rows:,} rows of {source} count as flooded, but "{header}" marks {count:,} as dry: '
    "{marks}.",
)
LEAVE_OUT_DRY = wording("leave_out_dry", "Leave out the dry")
DEPTHS_IN_UNIT = wording("depths_in_unit", "The depths in {source} are in {unit}.")
READ_AS_METRES = wording("read_as_metres", '{source} is in "{unit}", and was read as metres.')
NO_WATER_NEAR = wording("no_water_near", "{source} shows no water near the roads.")
VERY_DEEP = wording("very_deep", "{source} has depths up to {depth:,.0f}. They are read as metres.")
STREAMS_WADED = wording("streams_waded", "Streams and ditches in {source} can be waded: {count:,}.")
FRICTION_FOR_VEHICLES = wording(
    "friction_for_vehicles",
    "{source} has speeds over {kmh} km/h, as one for vehicles does. They count as {kmh} km/h. "
    "Give the raster for walking, if there is one.",
)
FRICTION_VERY_SLOW = wording(
    "friction_very_slow", "Read in {unit}, most of {source} is slower than 0.1 km/h."
)
GIVES_SHARES = wording("gives_shares", "It gives the shares of {classes}.")
