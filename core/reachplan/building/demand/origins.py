"""What is said of where the people's figures come from."""

from reachplan.model.facts import wording

PEOPLE_FROM_FILE = wording("people_from_file", "People are from {source}.")
PEOPLE_FROM_AREAS = wording(
    "people_from_areas", "People are from {source}, spread evenly over each area."
)
PEOPLE_FROM_BARE_ROWS = wording(
    "people_from_bare_rows",
    "People are from {source}, which gives no numbers: each of its rows counts as {each:,g}.",
)
PEOPLE_FROM_BARE_AREAS = wording(
    "people_from_bare_areas",
    "People are from {source}, which gives no numbers: each of its rows counts as {each:,g}, "
    "spread evenly over each area.",
)
PEOPLE_FROM_JUNCTIONS = wording(
    "people_from_junctions",
    "No population is loaded, so each junction counts as {each:,g}. Add a demand file.",
)
PEOPLE_FROM_BUILDINGS = wording(
    "people_from_buildings", "People are estimated from {count:,} mapped buildings, {each:g} each."
)
BUILDINGS_MISSING = wording(
    "buildings_missing",
    "That gives {housed:,.0f}, and the mapped places suggest {expected:,.0f}. Many buildings "
    "may be missing, so add a demand file if you can.",
)
BUILDINGS_NOT_USED = wording(
    "buildings_not_used", "Mapped buildings are not used: they would house only {housed:,.0f}."
)
PEOPLE_FROM_PLACES = wording("people_from_places", "People are from {count:,} mapped places.")
TYPICAL_PEOPLE_TAKEN = wording(
    "typical_people_taken",
    "{count:,} give no population and take a typical one: city {city:,}, town {town:,}, village "
    "{village:,}, hamlet {hamlet:,}, other {other:,}.",
)
ONLY_THOSE_IN_NEED = wording(
    "only_those_in_need", "Only the {percent:g}% who need the service are counted."
)
TOO_MANY_HOMES = wording(
    "too_many_homes",
    "The buildings give {housed:,.0f} people, which is {times:.1f} times the {expected:,.0f} "
    "that the mapped places suggest. Many may not be homes.",
)
GIVE_KNOWN_TOTAL = wording(
    "give_known_total", "Give the known total of people, or add a population file."
)
SCALE_TO_TOTAL = wording("scale_to_total", "Scale to {people:,.0f}")
