"""What is said of a file as a whole: its encoding, its CRS, and which part was read."""

from reachplan.model.facts import wording

STRAY_LETTER = wording(
    "stray_letter", "{source}, line {line}: a letter is not UTF-8, and may look wrong."
)
ENCODING_GUESSED = wording(
    "encoding_guessed",
    '{source} is not UTF-8, and was read as {encoding}. If names such as "{example}" look '
    "wrong, choose its encoding.",
)
NO_CRS = wording("no_crs", "{source} has no CRS. It was taken as WGS 84 degrees.")
DEGREES_PREFERRED = wording(
    "degrees_preferred",
    '{source}: "{lon}" and "{lat}" hold degrees, so they were read as WGS 84 and not as {crs}.',
)
CUT_SHORT_BY_SERVER = wording(
    "cut_short_by_server",
    "{source} is incomplete: the server stopped after {count:,} features. Download the whole "
    "layer.",
)
LINKS_NOT_READ = wording(
    "links_not_read", "{source} links to other files or pictures, which are not read."
)
VIEWS_NOT_READ = wording(
    "views_not_read", "{source}: views are not read ({views}). Export them first."
)
OTHER_SHAPES_LEFT_OUT = wording(
    "other_shapes_left_out",
    "Features of {source} that have another kind of shape are left out: {count:,}.",
)
ONE_SHEET_READ = wording(
    "one_sheet_read",
    '{source}: only "{sheet}" was read. Choose the sheet or layer if it should be {others}.',
)
SOME_FILES_READ = wording(
    "some_files_read", "Only {read} was read. Choose the layer if it should be {others}."
)
FILES_READ_AS_ONE = wording("files_read_as_one", "These files were read as one: {files}.")
PLACE_UNINHABITED = wording(
    "place_uninhabited", "The place was taken to be {place}, which is no settlement or district."
)
PLACE_HAS_NAMESAKES = wording(
    "place_has_namesakes",
    "The place was taken to be {place}. If you meant another, add its country to the name, or "
    "give its id as the place: {others:; }.",
)
PLACE_BY_ID = wording("place_by_id", "{id} for {place}")
SET_UNIT = wording("set_unit", "Set its unit, if that is wrong.")
READ_AS_UNIT = wording("read_as_unit", "Read as {unit}")
NAME_SUGGESTS = wording(
    "name_suggests", "{source} was given as {given}, but its name suggests {suggested}."
)
COLUMNS_SUGGEST = wording(
    "columns_suggest",
    '{source} was given as {given}, but its column "{header}" suggests {suggested}.',
)
VALUES_SUGGEST = wording(
    "values_suggest", "{source} was given as {given}, but its values look like {suggested}."
)
BRANCHES_LIKE_RIVERS = wording(
    "branches_like_rivers",
    "{source} was given as roads, but it has no road class or surface, and its lines branch "
    "like rivers, with almost no loop.",
)
CHECK_THE_FILE = wording("check_the_file", "Check that it is the right file.")

# What a file can hold.
HOLDS_PEOPLE = wording("holds_people", "people")
HOLDS_ELEVATION = wording("holds_elevation", "elevation")
HOLDS_LAND_COVER = wording("holds_land_cover", "land cover")
HOLDS_FRICTION = wording("holds_friction", "friction")
HOLDS_FLOOD = wording("holds_flood", "a flood")
HOLDS_WATER = wording("holds_water", "rivers or lakes")
HOLDS_ROADS = wording("holds_roads", "roads")
HOLDS_RAILWAYS = wording("holds_railways", "railways")
HOLDS_DISTRICTS = wording("holds_districts", "districts")
HOLDS_FACILITIES = wording("holds_facilities", "facilities")
