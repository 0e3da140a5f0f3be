"""Local knowledge as options."""

from argparse import ArgumentParser
from typing import Any

from reachplan.commands.arguments.values import whole
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.scenario.edits import Edit, FloodZone, NewWay, RoadEdit, SiteEdit
from reachplan.scenario.typed import read_degrees, read_number

ACTIONS: dict[str, tuple[Any, str]] = {
    "add-site": (SiteEdit, "add"),
    "require-site": (SiteEdit, "require"),
    "forbid-site": (SiteEdit, "forbid"),
    "allow-site": (SiteEdit, "allow"),
    "raise-site": (SiteEdit, "raise"),
    "site-cost": (SiteEdit, "cost"),
    "weak-road": (RoadEdit, "weak"),
    "sound-road": (RoadEdit, "sound"),
    "require-road": (RoadEdit, "require"),
    "forbid-road": (RoadEdit, "forbid"),
    "allow-road": (RoadEdit, "allow"),
    "road-cost": (RoadEdit, "cost"),
}
_NEW_WAYS: dict[str, Any] = {"new-road": "road", "footbridge": "footbridge"}


def add_edits(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("local knowledge").add_argument
    add(
        "--edit",
        action="append",
        nargs="+",
        default=[],
        metavar=("ACTION", "VALUE"),
        help=f"ACTION LON LAT [cost=MONEY] [name=TEXT], where ACTION is {', '.join(ACTIONS)}; "
        "or flood-zone, new-road or footbridge, and the LON LAT of each corner",
    )
    add("--undo", type=whole, default=0, metavar="N", help="drop a scenario's last N edits")


def parse_edit(parts: list[str]) -> Edit:
    action, *values = parts
    try:
        named = dict(value.split("=", 1) for value in values if "=" in value)
        degrees = [read_degrees(value) for value in values if "=" not in value]
        corners = tuple(zip(degrees[::2], degrees[1::2], strict=False))
        cost = read_number(named["cost"]) if "cost" in named else None
        if action == "flood-zone" and len(degrees) % 2 == 0 and named.keys() <= {"name"}:
            return FloodZone(corners, **named)
        if action in _NEW_WAYS and len(degrees) % 2 == 0 and named.keys() <= {"cost", "name"}:
            return NewWay(corners, _NEW_WAYS[action], cost, named.get("name", ""))
        if action not in ACTIONS:
            raise InputError(
                say(
                    "The actions are {actions} and flood-zone, new-road and footbridge, which "
                    "take pairs of longitude and latitude.",
                    actions=", ".join(ACTIONS),
                )
            )
        if len(degrees) != 2 or not named.keys() <= {"cost", "name"}:
            raise InputError(say("Give a longitude and a latitude, then any of cost= and name=."))
        kind, verb = ACTIONS[action]
        edit: Edit = kind(verb, *degrees, cost=cost, name=named.get("name", ""))
    except ValueError as error:
        raise InputError(
            say("--edit {parts}: {error}", parts=" ".join(parts), error=error)
        ) from error
    return edit
