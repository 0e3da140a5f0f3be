"""What OpenStreetMap's relations make of their ways: lakes with islands, and ferry routes."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from reachplan.read.osm.outlines import Outline
from reachplan.read.vocabulary.ways import lake_kind, minutes_in

Way = tuple[dict[str, str], Any]  # its tags and its line


class Relation(NamedTuple):
    tags: dict[str, str]
    roles: dict[int, str]  # by the id of each way

    @property
    def is_ferry(self) -> bool:
        return self.tags.get("route") == "ferry"

    def outline(self, ways: Mapping[int, Way]) -> Outline:
        present = [(role, ways[ref][1]) for ref, role in self.roles.items() if ref in ways]
        return Outline(
            [line for role, line in present if role != "inner"],
            [line for role, line in present if role == "inner"],
        )

    def with_tags_of_outer(self, lakes: Mapping[int, Way]) -> "Relation":
        """In the old style of mapping, a lake's tags are on its outer way alone."""
        outer = [ref for ref, role in self.roles.items() if role != "inner" and ref in lakes]
        is_bare = self.tags.keys() <= {"type", "name", "source", "created_by"}
        return self._replace(tags=lakes[outer[0]][0] | self.tags) if outer and is_bare else self

    def repeated_in(self, lakes: Mapping[int, Way]) -> set[int]:
        """The ways that repeat this lake's tags, and would cover its islands if they counted."""
        kind = lake_kind(self.tags)
        return {
            ref
            for ref, role in self.roles.items()
            if kind and ref in lakes and (role != "inner" or lake_kind(lakes[ref][0]) == kind)
        }

    def sailed(self, ways: Mapping[int, Way]) -> Iterator[tuple[int, dict[str, str]]]:
        """Each way of a ferry route, with the route's tags and its share of the duration."""
        legs = {
            ref: ways[ref]
            for ref, role in self.roles.items()
            if ref in ways and role in ("", "forward", "backward") and "highway" not in ways[ref][0]
        }
        minutes = minutes_in(self.tags.get("duration", ""))
        length = sum(line.length for _, line in legs.values())
        for ref, (tags, line) in legs.items():
            share = {"duration": f"{minutes * line.length / length:f}"} if length else {}
            yield ref, self.tags | share | tags | {"route": "ferry"}
