"""What is said of a table's rows and columns."""

from reachplan.model.facts import wording

AT_ROW = wording("at_row", "{source}, row {row}: {cause}.")
LIKEWISE_ROWS = wording("likewise_rows", "Likewise row {rows}.", "Likewise rows {rows}.")
ROWS_LEFT_OUT = wording("rows_left_out", "Left out: {fault}")
FOOTERS_LEFT_OUT = wording(
    "footers_left_out", "{source}: left out as a total, a note or a repeated header: row {rows}."
)
EMPTY_COLUMN = wording("empty_column", '{source}: the column "{header}" is empty.')
COLUMN_CLOSE_CALL = wording(
    "column_close_call",
    '{source}: "{header}" was read as the {role}. Choose the column if it should be {others}.',
)
COLUMN_WITHOUT_NUMBERS = wording(
    "column_without_numbers", '{source}: "{header}" holds no numbers, so it is not a {role}.'
)
NO_ROW_HAS = wording("no_row_has", '{source}: no row has {absent}. "{header}" has {present}.')
ROWS_FILTERED = wording(
    "rows_filtered",
    "Of the {count:,} rows of {source}, only the {kept:,} with {filters:and} are used.",
)
PLACES_REPEATED = wording(
    "places_repeated",
    "{source} seems to list some places twice ({count:,}), and both count: rows {pairs}.",
)
PAIR_OF_ROWS = wording("pair_of_rows", "{first} and {second}")
PAIR_OF_NAMED_ROWS = wording("pair_of_named_rows", "{first} and {second} {name}")
REMOVE_DUPLICATES = wording("remove_duplicates", "Remove those that are duplicates from the file.")
LEAVE_THEM_OUT = wording("leave_them_out", "Leave them out, unless they should count.")
VALUE_WITH_COUNT = wording("value_with_count", "{value} ({count:,})")
EMPTY_CELL = wording("empty_cell", "an empty cell")

# The causes that AT_ROW gives.
TOO_MANY_VALUES = wording(
    "too_many_values",
    "it has {count} values, and the header {width}. Put quotes around a value that holds the "
    "separator",
)
INVALID_GEOJSON = wording("invalid_geojson", "its geometry is not valid GeoJSON")
NOT_A_GEOMETRY = wording("not_a_geometry", '"{text}" is not a geometry in WKT, or a position')
COORDINATE_UNREADABLE = wording("coordinate_unreadable", '{header} "{text}" is not a number')
COORDINATES_AMBIGUOUS = wording(
    "coordinates_ambiguous", "{x} and {y} can be read two ways. Choose the decimal mark"
)
NO_COORDINATES = wording("no_coordinates", "no coordinates")
COORDINATE_HUGE = wording("coordinate_huge", "a coordinate is far too large, or not a number")
NULL_ISLAND = wording("null_island", "0, 0 stands for no coordinates")
LATITUDE_IMPOSSIBLE = wording(
    "latitude_impossible",
    "latitude {lat:g} is impossible: longitude and latitude look swapped. If all rows are so, "
    "choose to swap the coordinates",
)
LOOKS_SWAPPED = wording(
    "looks_swapped",
    "longitude and latitude look swapped: {given} is far from the roads, and {swapped} is among "
    "them. If all rows are so, choose to swap the coordinates",
)
OFF_THE_EARTH = wording("off_the_earth", "{position} is not a position on the Earth")
NOT_A_LINE = wording("not_a_line", "it is not a line, and was left out")
WRONG_SHAPE = wording("wrong_shape", "it is a {shape}; {needed:or} are needed")
NO_AREA = wording("no_area", "its outline encloses no area")
NOT_YES_OR_NO = wording(
    "not_yes_or_no", '"{text}" under "{header}" is not yes or no, so it counts as no'
)
READ_AS_THOUSANDS = wording("read_as_thousands", '"{text}" was read as thousands')
READ_AS_FRACTION = wording("read_as_fraction", '"{text}" was read as a fraction')
NOT_A_NUMBER = wording("not_a_number", '"{text}" under "{header}" is not a number')
NEGATIVE_AMOUNT = wording(
    "negative_amount", '"{text}" under "{header}" is negative, which {role} cannot be'
)
ABOVE_LIMIT = wording("above_limit", '"{text}" under "{header}" is above the limit of {most:,}')
BLANK_PEOPLE = wording("blank_people", 'no value under "{header}", so it counts as 0 people')
BLANK_AMOUNT = wording("blank_amount", 'no value under "{header}", so it gets the usual {role}')
