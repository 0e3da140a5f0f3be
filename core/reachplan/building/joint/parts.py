"""One condition, built by itself, with what the joint build needs to know besides."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from reachplan.building.built import Built
from reachplan.building.demand.districts import weights_of
from reachplan.building.layout import Layout
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.scenario.conditions import WALKERS, WEIGHT_STEPS, Case
from reachplan.scenario.layers import Floats, Integers
from reachplan.scenario.typed import read_stored


class Part(NamedTuple):
    """`site_money` is each site's price before rounding, by row of `built.sites`."""

    case: Case
    built: Built
    layout: Layout
    site_money: Floats

    def shares(self) -> tuple[Integers, Fraction]:
        """Each demand point counts for a whole number of times the fraction."""
        case, (usual, column) = self.case, self.case.riders
        if not case.group:
            return np.ones(len(self.built.demand), np.int64), case.weight
        percent = np.full(len(self.built.demand), np.nan)
        if column is not None:
            percent = np.append(self._by_district(column), np.nan)[self.built.demand.district]
        if usual is None and (np.isnan(percent) & (self.built.demand.people > 0)).any():
            raise InputError(
                say(
                    "Some people live in no district, or in one with nothing in the column "
                    '"{column}". Give the percentage for all as well, to hold for them.',
                    column=column,
                )
            )
        riders = np.rint(np.where(np.isnan(percent), usual or 0, percent)).astype(np.int64)
        return (
            WEIGHT_STEPS - riders if case.group == WALKERS else riders,
            case.weight / WEIGHT_STEPS,
        )

    def priorities(self) -> tuple[Integers, int]:
        """By demand point, and the one that stands for 1."""
        weights = weights_of(self.built.districts, self.case.scenario.settings)
        return weights[self.built.demand.district], int(weights[-1])

    def _by_district(self, header: str) -> Floats:
        if (districts := self.case.scenario.districts) is None:
            raise InputError(
                say('The column "{header}" of riders needs a file of districts.', header=header)
            )
        source, found = districts.report.source, []
        for name, cell in zip(districts.name, districts.column(header), strict=True):
            try:
                found.append(read_stored(cell.rstrip("% "), doubt="") if cell.strip() else np.nan)
            except InputError as error:
                raise InputError(
                    say(
                        '{source}, "{header}" of {name}: {error}',
                        source=source,
                        header=header,
                        name=name,
                        error=error,
                    )
                ) from error
            if found[-1] < 0 or found[-1] > 100:
                raise InputError(
                    say(
                        '{source}: "{header}" of {name} must be from 0 to 100, not {cell}.',
                        source=source,
                        header=header,
                        name=name,
                        cell=cell,
                    )
                )
        percent = np.array(found)
        if np.nanmax(percent, initial=0) <= 1 and (percent % 1 > 0).any():
            raise InputError(
                say(
                    '{source}: "{header}" is nowhere over 1, so it may hold shares. Give '
                    "percentages, such as 30 for three in ten.",
                    source=source,
                    header=header,
                )
            )
        return percent
