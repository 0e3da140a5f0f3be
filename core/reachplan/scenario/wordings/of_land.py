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
LAKES_CLIPPED = wording(
    "lakes_clipped",
    "{source} lacks part of the shore of {count:,} lakes or rivers: {names}. Each was closed "
    "with straight lines, or only its shore stops walkers where that would cover a road.",
)
GIVE_WHOLE_WATER = wording("give_whole_water", "Give a wider extract, or a file of water.")
UNNAMED_WATER = wording("unnamed_water", "one with no name")
WATER_UNDERGROUND = wording(
    "water_underground", "Stretches of {source} that run underground stop nobody: {count:,}."
)
NOT_WATER_LEFT_OUT = wording(
    "not_water_left_out",
    "Points and other features of {source} that are no body of water are left out: {count:,}.",
)
WATER_SEASONAL = wording(
    "water_seasonal",
    "Waters of {source} that dry up, and stop nobody in the dry season: {count:,}.",
)
WETLANDS_WALKED = wording(
    "wetlands_walked",
    '"{header}" marks {count:,} rows of {source} as wetland. They are walked like other land.',
)
COUNT_WETLANDS_IF_CLOSED = wording(
    "count_wetlands_if_closed",
    "If they cannot be crossed, choose the rows by that column, and keep them.",
)
WETLANDS_AS_WATER = wording("wetlands_as_water", "Count them as water")
DEPTHS_OR_CLASSES = wording(
    "depths_or_classes",
    "{source} holds only a few whole numbers ({values}), which may be classes and not depths. "
    "They are read as metres of water.",
)
CHOOSE_FLOODED_VALUES = wording(
    "choose_flooded_values",
    "If they are classes, choose the rows whose value means flooded, as in value=2. If they are "
    "depths, set the unit.",
)
THEY_ARE_METRES = wording("they_are_metres", "They are metres")
DEPTHS_FROM_COLUMN = wording(
    "depths_from_column",
    'The depths of {source} are from "{header}", in {unit}. An area with none counts as flooded.',
)
DEPTH_RANGES = wording("depth_ranges", "Of a range of depths, the upper end counts.")
DEPTH_CLASSES_UNUSED = wording(
    "depth_classes_unused",
    '"{header}" of {source} does not give depths as numbers, so every area counts as flooded.',
)
CHOOSE_DEEP_ROWS = wording(
    "choose_deep_rows", "Choose the rows that are deep enough to close a road."
)
DRY_ZONES_LEFT_OUT = wording(
    "dry_zones_left_out",
    '"{header}" marks {count:,} zones of {source} as outside the flood, so they are left out.',
)
ZEROS_ARE_FILL = wording(
    "zeros_are_fill", "In {source}, {count:,} cells of 0 amid high land were taken as no data."
)
SMOD_CLASSES = wording(
    "smod_classes",
    "{source} has the classes of GHS-SMOD, so all but its towns, suburbs and cities count as "
    "rural.",
)
RURAL_OR_CLASSES = wording(
    "rural_or_classes",
    "{source} has several values ({values}), and every cell above zero counts as rural.",
)
CHOOSE_RURAL_VALUES = wording(
    "choose_rural_values", "Choose the rows whose value means rural, as in value=1."
)
LEGEND_BY_NAME = wording("legend_by_name", "By its name, {source} has the codes of {legend}.")
