"""What is said of a file of people or of districts."""

from reachplan.model.facts import wording

PEOPLE_COLUMN_GUESSED = wording(
    "people_column_guessed",
    '{source}: "{header}" was read as the people, being its only column of counts. That gives '
    "{people:,.0f} people.",
)
CHECK_THAT = wording("check_that", "Check that.")
THAT_IS_RIGHT = wording("that_is_right", "That is right")
NO_PEOPLE_COLUMN = wording("no_people_column", "{source} has no population column.")
CHOOSE_PEOPLE_COLUMN = wording("choose_people_column", "Choose it, if there is one.")
CHOOSE_LIKELY_COLUMN = wording("choose_likely_column", "Choose it. The likely ones are {headers}.")
USE_COLUMN = wording("use_column", "Use {header:.30}")
DENSITIES_COUNTED = wording(
    "densities_counted", "{source} gives {unit}, which became counts of people."
)
NAME_SUGGESTS_DENSITY = wording(
    "name_suggests_density",
    "{source} was read as counts of people, but its name suggests densities.",
)
READ_AS_COUNTS = wording("read_as_counts", '{source} is in "{unit}", and was read as counts.')
SEVERAL_BANDS = wording("several_bands", "{source} has {count} bands.")
SEVERAL_NAMED_BANDS = wording("several_named_bands", "{source} has {count} bands ({names}).")
ADD_BANDS_IF_GROUPS = wording(
    "add_bands_if_groups", "Only the first was read. Add them up if they are groups by age or sex."
)
ADD_UP_BANDS = wording("add_up_bands", "Add up the bands")
PEOPLE_CELLS_MERGED = wording(
    "people_cells_merged", "{source}: cells were merged {step} by {step}, keeping all people."
)
PEOPLE_IN_AREA_ONLY = wording(
    "people_in_area_only", "{source}: only the people inside the chosen area were loaded."
)
PEOPLE_NEAR_ROADS_ONLY = wording(
    "people_near_roads_only",
    "{source} reaches far beyond the roads. Only the people in the rectangle around them, with "
    "a margin of {km:g} km, were loaded.",
)
AREAS_NESTED = wording(
    "areas_nested",
    "Some areas of {source} lie within others, so their {people:,.0f} people may count twice: "
    "rows {rows}.",
)
CHOOSE_ONE_LEVEL = wording("choose_one_level", "Choose the rows of one level only.")
DISTRICTS_DISSOLVED = wording(
    "districts_dissolved", 'The {rows:,} rows of {source} make {count:,} districts, by "{header}".'
)
TOTALS_NOT_ADDED = wording(
    "totals_not_added",
    "Some bands or files of {source} are totals of the others. So that nobody counts twice, "
    "only these were added up: {names}.",
)
BAND_IS_TOTAL = wording(
    "band_is_total",
    "Of the bands and files of {source} that were added up, {name} looks like the total of "
    "others, so people count more than once.",
)
CHOOSE_THAT_BAND = wording("choose_that_band", "Choose it alone.")
TOTAL_ON_EACH_PART = wording(
    "total_on_each_part",
    "In {source}, the parts of {count:,} areas repeat the same total: {names}. It is counted "
    "once, and shared by size.",
)
TOTAL_MAY_REPEAT = wording(
    "total_may_repeat",
    "In {source}, neighbouring rows with one name or code repeat the same total: {names}. Each "
    "counts, which adds {people:,.0f} people.",
)
SET_UNIT_OF_ROWS = wording(
    "set_unit_of_rows", "If each row has people of its own, set the unit to people."
)
DISSOLVE_THE_PARTS = wording(
    "dissolve_the_parts", "If they are parts of one area, join them in a GIS."
)
COUNT_EVERY_ROW = wording("count_every_row", "Count every row")
