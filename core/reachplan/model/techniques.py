"""The names that a result gives to its techniques. They are kept in English."""

from reachplan.model.facts import in_english, phrase, say

WAITING = phrase("waiting")
RECURSION = phrase("block-cut recursion")  # tables that need no solver
AREAS = phrase("search and prices by areas")
TABLE_BY, ROOT_BY = "block table by ", "root block by "  # how the next two begin


def table_by(means: str) -> str:
    """`means` is what settled its hardest state."""
    return in_english(say("block table by {means}", means=say(means)))


def root_by(means: str) -> str:
    """`means` is what solved it, with the tables that hang on it."""
    return in_english(say("root block by {means}", means=say(means)))
