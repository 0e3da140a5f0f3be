"""What is said of any raster: its bands, tiles, cells and missing values."""

from reachplan.model.facts import wording

BANDS_ADDED = wording("bands_added", "{source}: all {count:,} bands and files were added up.")
TILES_JOINED = wording("tiles_joined", "{source} was joined with further tiles: {count:,}.")
FIRST_BAND_READ = wording("first_band_read", "{source} has {count} bands. Only the first was read.")
CELLS_MERGED = wording("cells_merged", "The cells of {source} were merged {step} by {step}.")
TAKEN_AS_NO_DATA = wording(
    "taken_as_no_data", "{source}: {count:,} cells such as {example:.0f} were taken as no data."
)
SET_NO_DATA = wording("set_no_data", "If that is wrong, set its no-data value.")
CELLS_CHOSEN = wording("cells_chosen", "Only the cells of {source} with {filters:and} count.")
NO_CELL_CHOSEN = wording("no_cell_chosen", "No cell of {source} near the roads has {filters:and}.")
