"""The words that stand for a value in a refusal.

A noun is a `phrase`, or has been said. A translation quotes it, so no word has to agree with it.
"""

from reachplan.model.facts import Said, say


def worded(noun: str) -> str:
    return noun if isinstance(noun, Said) else say(noun)


def unit_name(unit: str) -> str:
    """The other units are symbols, which every language shares."""
    return say("years") if unit == "years" else unit
