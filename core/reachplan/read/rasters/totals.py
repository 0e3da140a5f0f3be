"""Sets of people by age and sex, which often come with their own totals."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import PurePosixPath

from reachplan.scenario.road_words import bare_words, first_meaning

# As WorldPop writes them: f_20 is women from 20, t_20 everyone from 20, and T_F all women.
_BY_AGE = re.compile(r"\b([fmt]) ?(\d\d?)\b")
_SEXES = {
    "f": r"t f|total female|(females?|women)(?! (of|\d\d?\b))",
    "m": r"t m|total male|(males?|men)(?! \d\d?\b)",
}
_GROUP = r"\b(children|youth|elderly|under|age[ds]?|plus|\d\d? \d\d)\b"
_EVERYONE = r"\b(total|general|all|ppp|pop|population)\b"


def without_double_counts(names: Sequence[str]) -> list[int]:
    """The positions of the bands or files that count everyone once, going by their names."""
    sets: defaultdict[str, dict[int, str]] = defaultdict(dict)
    for position, name in enumerate(names):
        country = re.match(r"[a-z]{3}(?=_.*\.)", PurePosixPath(name).name.lower())
        sets[country[0] if country else ""][position] = bare_words(PurePosixPath(name).name)
    return sorted(position for each in sets.values() for position in _once(each))


def _once(names: dict[int, str]) -> list[int]:
    """A total is preferred to its parts, as some of those may be missing."""
    aged = {at: found.groups() for at, name in names.items() if (found := _BY_AGE.search(name))}
    rest = {at: name for at, name in names.items() if at not in aged}
    sexed = {at: sex for at, name in rest.items() if (sex := first_meaning(name, _SEXES))}
    whole = [
        at
        for at, name in rest.items()
        if at not in sexed and re.search(_EVERYONE, name) and not re.search(_GROUP, name)
    ]
    if len(whole) == 1 and (aged or sexed):
        return whole
    if set(sexed.values()) == {"f", "m"} and not whole and (aged or len(sexed) == 2):
        return list(sexed)
    totalled = {age for sex, age in aged.values() if sex == "t"}
    parts = {at for at, (sex, age) in aged.items() if sex != "t" and age in totalled}
    return [at for at in names if at not in parts and not (aged and at in sexed)]
