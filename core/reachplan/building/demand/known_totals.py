"""Scaling the people to totals that the planner knows, overall or by district."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from reachplan.building.demand.districts import districts_of
from reachplan.building.finding import SERIOUS, Finding
from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, say, some_of, wording
from reachplan.scenario.layers import AreaLayer, Floats, Integers, PointLayer, Texts
from reachplan.scenario.limits import PEOPLE
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.typed import read_stored

ODD_FACTOR = 2  # times that of most districts: then only a part of this one may have been loaded
WHOLLY_INSIDE = 0.9  # of a district's area
_MOST_NAMED = 5

SCALED_OVERALL = wording(
    "scaled_overall", "They are scaled from {before:,.0f} to the known total of {after:,.0f}."
)
SCALED_BY_DISTRICT = wording(
    "scaled_by_district",
    "They are scaled from {before:,.0f} to {after:,.0f}, to meet known totals by district "
    "(districts: {count:,}; factors from {least:.2f} to {most:.2f}).",
)
SCALED_BOTH_WAYS = wording(
    "scaled_both_ways",
    "They are scaled from {before:,.0f} to {after:,.0f}, to meet known totals overall and by "
    "district (districts: {count:,}; factors from {least:.2f} to {most:.2f}).",
)
TOTAL_NOT_REACHED = wording(
    "total_not_reached",
    "The known total of {total:,.0f} is not reached: everyone lives in districts whose own "
    "totals add up to {in_districts:,.0f}.",
)
CHANGE_A_TOTAL = wording("change_a_total", "Change one or the other.")
TOTALS_OF_NO_DISTRICT = wording(
    "totals_of_no_district",
    "These are no districts, so their known totals have no effect: {names}.",
)
CHECK_DISTRICT_SPELLING = wording("check_district_spelling", "Check their spelling.")
TOTALS_WITHOUT_FILE = wording(
    "totals_without_file", 'No file of districts is loaded, so "{header}" is unused.'
)
NOBODY_LOADED_IN = wording(
    "nobody_loaded_in",
    "Nobody was loaded in {names}, so {people:,.0f} known people have no place to live and are "
    "left out.",
)
COVER_THOSE_DISTRICTS = wording("cover_those_districts", "Use a population file that covers them.")
DISTRICTS_PARTLY_LOADED = wording(
    "districts_partly_loaded",
    "Only a part of these districts may have been loaded, and that part now holds their whole "
    "totals: {names}.",
)
GIVE_TOTAL_OF_PART = wording("give_total_of_part", "Give the total of that part.")
TOTAL_IS_ZERO = wording(
    "total_is_zero",
    '"{header}" gives a total of 0 for {names}, so the {people:,.0f} people loaded there are '
    "left out.",
)
ZERO_TOTAL_MAY_BE_UNKNOWN = wording(
    "zero_total_may_be_unknown", "If 0 stands for unknown, keep them as loaded."
)
KEEP_AS_LOADED = wording("keep_as_loaded", "Keep them as loaded")


class Scaling(NamedTuple):
    """The people of a group add up to one known total. The last group is that of all the rest."""

    group: Integers  # of each point
    factor: Floats  # of each group
    sentence: Fact | None
    findings: tuple[Finding, ...]


def scaling_of(scenario: Scenario, points: PointLayer) -> Scaling:
    """Districts get their known totals, and the other people share what is left of the whole."""
    people, overall = np.nan_to_num(points.people), scenario.settings.total_people
    known, group = dict[str, float](), np.zeros(len(points), np.int64)
    findings: list[Finding] = []
    if scenario.settings.scales_by_district:
        districts, district = districts_of(scenario, points)
        known = known_totals(scenario, districts)
        number = {name: position for position, name in enumerate(known)}
        names = [] if districts is None else districts.name.tolist()
        group = np.array([number.get(name, len(known)) for name in names] + [len(known)])[district]
    loaded = np.bincount(group, people, len(known) + 1).astype(np.float64)
    wanted = np.where(loaded > 0, [*known.values(), loaded[-1]], 0)
    if overall is not None:
        wanted[-1] = _left_over(round(overall), wanted[:-1].sum())
        if wanted[-1] and not loaded[-1]:
            text = TOTAL_NOT_REACHED(total=overall, in_districts=wanted[:-1].sum())
            findings.append(_finding(text, CHANGE_A_TOTAL(), wanted[-1] / overall))
    factor = np.divide(wanted, loaded, out=np.ones(len(loaded)), where=loaded > 0)
    if scenario.settings.scales_by_district:
        findings += _about_districts(scenario, districts, known, loaded[:-1], factor[:-1])
    sentence = _sentence(loaded, factor, is_overall=overall is not None)
    return Scaling(group, factor, sentence, tuple(findings))


def known_totals(scenario: Scenario, districts: AreaLayer | None) -> dict[str, float]:
    """Whole people by the name of a district. What was typed outranks the file's column."""
    settings, names = scenario.settings, set(() if districts is None else districts.name)
    found = {}
    if settings.district_people_column and scenario.districts is not None:
        found = totals_in_column(scenario.districts, settings.district_people_column)
    found |= {name: total for name, total in settings.district_people.items() if name in names}
    return {name: float(round(total)) for name, total in found.items()}


def totals_in_column(districts: AreaLayer, header: str) -> dict[str, float]:
    """Empty cells give no total, and nor do the negative numbers that stand for no data."""
    totals = {}
    for name, text in zip(districts.name, districts.column(header), strict=True):
        try:
            total = read_stored(text, units={}) if text else -1
        except InputError as error:
            raise InputError(
                say(
                    '{source}, "{header}" of {name}: {error}',
                    source=districts.report.source,
                    header=header,
                    name=name,
                    error=error,
                )
            ) from error
        if total > PEOPLE:
            raise InputError(
                say(
                    '{source}: "{header}" of {name} is too large.',
                    source=districts.report.source,
                    header=header,
                    name=name,
                )
            )
        if total >= 0:
            totals[name] = total
    return totals


def _left_over(overall: int, in_districts: float) -> float:
    if overall < in_districts:
        raise InputError(
            say(
                "The known totals of the districts add up to {in_districts:,.0f}, which is "
                "more than the known total of {overall:,}.",
                in_districts=in_districts,
                overall=overall,
            )
        )
    return overall - in_districts


def _sentence(loaded: Floats, factor: Floats, *, is_overall: bool) -> Fact | None:
    scaled = factor[:-1][loaded[:-1] > 0]
    before, after = loaded.sum(), (loaded * factor).sum()
    if not len(scaled):
        return SCALED_OVERALL(before=before, after=after) if is_overall else None
    return (SCALED_BOTH_WAYS if is_overall else SCALED_BY_DISTRICT)(
        before=before, after=after, count=len(scaled), least=scaled.min(), most=scaled.max()
    )


def _about_districts(
    scenario: Scenario,
    districts: AreaLayer | None,
    known: dict[str, float],
    loaded: Floats,
    factor: Floats,
) -> Iterator[Finding]:
    settings = scenario.settings
    if absent := sorted(settings.district_people.keys() - known.keys()):
        text = TOTALS_OF_NO_DISTRICT(names=some_of(absent, _MOST_NAMED))
        yield _finding(text, CHECK_DISTRICT_SPELLING(), SERIOUS)
    if settings.district_people_column and scenario.districts is None:
        text = TOTALS_WITHOUT_FILE(header=settings.district_people_column)
        yield _finding(text, None, SERIOUS)
    if districts is None or not known:
        return
    names, totals = np.array(list(known), object), np.array(list(known.values()))
    region = shapely.box(*scenario.roads.bounds) if scenario.area is None else scenario.area
    inside = _shares_inside(districts, names, region)
    everyone = max(totals[(loaded > 0) | (inside > 0)].sum(), 1)
    if (empty := (loaded == 0) & (totals > 0) & (inside > 0)).any():
        text = NOBODY_LOADED_IN(
            names=some_of(names[empty], _MOST_NAMED), people=totals[empty].sum()
        )
        yield _finding(text, COVER_THOSE_DISTRICTS(), totals[empty].sum() / everyone)
    typed = settings.district_people
    if (emptied := (totals == 0) & (loaded >= 1) & ~np.isin(names, list(typed))).any():
        header, people = settings.district_people_column, loaded[emptied].sum()
        as_loaded = dict(zip(names[emptied], loaded[emptied].round().tolist(), strict=True))
        yield Finding(
            TOTAL_IS_ZERO(header=header, names=some_of(names[emptied], _MOST_NAMED), people=people),
            remedy=ZERO_TOTAL_MAY_BE_UNKNOWN(),
            stake=max(float(people / (everyone + people)), SERIOUS),
            section="People",
            fix={"district_people": {**typed, **as_loaded}},
            fix_label=KEEP_AS_LOADED(),
        )
    if not (lived_in := loaded > 0).any():
        return
    usual = np.quantile(factor[lived_in], 0.5, weights=loaded[lived_in], method="inverted_cdf")
    is_cut = (inside < WHOLLY_INSIDE) & (scenario.area is not None)
    if (partial := lived_in & (factor > usual * np.where(is_cut, 0, ODD_FACTOR))).any():
        text = DISTRICTS_PARTLY_LOADED(names=some_of(names[partial], _MOST_NAMED))
        yield _finding(text, GIVE_TOTAL_OF_PART(), totals[partial].sum() / everyone)


def _shares_inside(districts: AreaLayer, names: Texts, region: shapely.Geometry) -> Floats:
    sizes = shapely.area(districts.polygons)
    shares = shapely.area(shapely.intersection(districts.polygons, region)) / sizes
    share_of = dict(zip(districts.name, shares, strict=True))
    return np.array([share_of[name] for name in names])


def _finding(text: Fact, remedy: Fact | None, stake: float) -> Finding:
    return Finding(text, remedy=remedy, stake=float(stake), section="People")
