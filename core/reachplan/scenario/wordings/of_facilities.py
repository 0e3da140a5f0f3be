"""What is said of a list of facilities or sites."""

from reachplan.model.facts import wording

HEALTH_FACILITIES = wording("health_facilities", "health facilities")
SCHOOLS = wording("schools", "schools")
SOME_ROWS_ARE_FACILITIES = wording(
    "some_rows_are_facilities",
    "Of the {rows:,} rows of {source}, {count:,} count as {facilities} in use. Left out: {others}.",
)
CHOOSE_ROWS_BY = wording("choose_rows_by", 'To count others, choose the rows by "{header}".')
DISTRICTS_LEFT_OUT = wording(
    "districts_left_out",
    "{source}: areas of more than {km2} km² are districts and not facilities, so these are left "
    "out: {names}.",
)
MIXED_KINDS = wording(
    "mixed_kinds",
    'All {rows:,} rows of {source} count as facilities, but "{header}" shows mixed kinds: {kinds}.',
)
KEEP_THE_SERVICE = wording(
    "keep_the_service", "Keep only those that give the service you are planning."
)
KEEP_ONLY = wording("keep_only", "Keep only {value:.30}")
KEEP_FACILITIES = wording("keep_facilities", "Keep the {count:,} {facilities}")
MARKED_CLOSED = wording(
    "marked_closed",
    'All {rows:,} rows of {source} count as facilities in use, but "{header}" marks {count:,} '
    "as closed: {marks}.",
)
LEAVE_OUT_CLOSED = wording("leave_out_closed", "Leave out the closed")
CAPACITIES_UNREADABLE = wording(
    "capacities_unreadable",
    '{source}: "{header}" gives no usable number in rows {rows}, as in "{text}". They get the '
    "usual capacity.",
)
COSTS_SCALED = wording("costs_scaled", "The costs in {source} are in {unit}.")
