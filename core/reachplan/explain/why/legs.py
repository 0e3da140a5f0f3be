"""The legs of a trip, in words."""

from collections import Counter
from itertools import groupby

import numpy as np

from reachplan.building.access.legs import Leg, Means
from reachplan.building.built import Built
from reachplan.model.facts import phrase, say

_WORDS = {
    Means.FOOT: phrase("on foot"),
    Means.VEHICLE: phrase("by vehicle"),
    Means.FERRY: phrase("by ferry"),
}
_MOST_LISTED = 5  # of more legs, those by the same means are added up


def by_means(built: Built, legs: tuple[Leg, ...]) -> str:
    """Such as "(11 min on foot, 6 min by vehicle, 2 min on foot)". Empty for a distance."""
    taken = groupby((leg for leg in legs if round(leg.length)), key=lambda leg: leg.means)
    used = [(means, sum(round(leg.length) for leg in same)) for means, same in taken]
    if built.length_unit == "m" or not used:
        return ""
    if len(used) == 1:
        return say(_WORDS[used[0][0]])
    if len(used) > _MOST_LISTED:
        used = [*sum((Counter({means: seconds}) for means, seconds in used), Counter()).items()]
    # Rounded so that the parts add up to the whole, which is rounded up.
    minutes = np.diff(np.ceil(np.cumsum([seconds for _, seconds in used]) / 60), prepend=0)
    parts = [
        say("{minutes:,.0f} min {means}", minutes=count, means=say(_WORDS[means]))
        if count
        else say("under 1 min {means}", means=say(_WORDS[means]))
        for (means, _), count in zip(used, minutes, strict=True)
    ]
    return say("({legs})", legs=parts)
