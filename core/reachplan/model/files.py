"""Instances and results as JSON."""

import io
import json
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, get_args

import numpy as np
import pyarrow as pa

from reachplan.model.atomic import write_atomically
from reachplan.model.curve import Curve, FalseBoundError
from reachplan.model.errors import InputError
from reachplan.model.facts import in_english, phrase, say
from reachplan.model.instance import (
    LARGEST_NUMBER,
    LARGEST_TOTAL,
    NO_PROJECT,
    NO_SITE,
    ONE_SIZE,
    UNLIMITED,
    Instance,
    NodeId,
)
from reachplan.model.kernel import Ints
from reachplan.model.result import ComponentReport, Result, SolveStatistics, Status, StopReason
from reachplan.model.system_errors import system_cause
from reachplan.model.text_rows import ROWS_AT_ONCE, TEXT, digits, joined, rows_of
from reachplan.model.trial import TrialPlan

FORMAT = 1
FORMAT_WITH_CAPACITY = 2  # so that a reader which would ignore capacity refuses the file
LARGEST_JSON_BYTES = 1_000_000_000

Json = dict[str, Any]

_COUNTS = ("lp_solves", "cbc_solves", "highs_solves")
# A file with no `stop_reason` has the status "time_limit" after a fault too.
_THE_FILE = phrase("the file")
_IMPLIED_REASON: dict[str, StopReason] = {
    "optimal": "proven",
    "cancelled": "cancelled",
    "time_limit": "unrecorded",
}


def read_instance(path: Path, radius: int | None = None) -> Instance:
    """The instance in a JSON file. An `InputError` names the file and the cause.

    A `radius` takes the place of the file's. It is a true one, without any toll.
    """
    try:
        instance = instance_from_json(document := _load(path))
        return instance if radius is None else _with_radius(instance, document, radius)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _with_radius(instance: Instance, document: Any, radius: int) -> Instance:
    toll = _optional(document, "toll", _THE_FILE, 0)
    if toll and radius + toll > instance.radius:
        raise InputError(
            say(
                "Its tolls hold for a radius of up to {most:,}, not {radius:,}. Make "
                "the instance again with the longer radius.",
                most=max(instance.radius - toll, 0),
                radius=radius,
            )
        )
    return replace(instance, radius=radius + toll)


def read_result(path: Path, instance: Instance) -> Result:
    """The result in a JSON file, with its plans evaluated again on `instance`."""
    try:
        return result_from_json(_load(path), instance)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def write_instance(path: Path, instance: Instance) -> None:
    """Write the file whole, or leave it as it was."""
    write_atomically(path, partial(dump_instance, instance))


def write_result(path: Path, result: Result) -> None:
    """Write the file whole, or leave it as it was."""
    write_atomically(path, json_bytes(result_to_json(result)))


def instance_to_json(instance: Instance, toll: int = 0) -> Json:
    """The document that `instance_from_json` reads."""
    dump_instance(instance, file := io.BytesIO(), toll)
    document: Json = json.loads(file.getvalue())
    return document


def dump_instance(instance: Instance, file: BinaryIO, toll: int = 0) -> None:
    """Write that document a batch at a time, since a country has millions of entries.

    `toll` is the part of the radius, and of the length of every trip, that is no travel.
    """
    names = instance.node_ids
    if isinstance(names, range):
        ids = digits(np.arange(names.start, names.stop, names.step))
    else:
        ids = pa.array(map(json.dumps, names), TEXT)
    file.write(json_bytes(_instance_head(instance, toll)).removesuffix(b"}\n"))
    for name, count, entries in (
        ("nodes", instance.node_count, _node_entries),
        ("roads", instance.road_count, _road_entries),
    ):
        file.write(f',"{name}":['.encode())
        for first in range(0, count, ROWS_AT_ONCE):
            text = entries(instance, ids, slice(first, first + ROWS_AT_ONCE))
            file.write(text if first else text[1:])
        file.write(b"]")
    file.write(b"}\n")


def _instance_head(instance: Instance, toll: int) -> Json:
    return {
        "format": FORMAT_WITH_CAPACITY if instance.has_capacity else FORMAT,
        "radius": instance.radius,
        **({"toll": toll} if toll else {}),
        "budget": instance.budget,
    }


def _node_entries(instance: Instance, ids: pa.Array, some: slice) -> memoryview:
    """Each follows a comma, as does each road."""
    cost = instance.site_cost[some]
    return rows_of(
        [
            *(',{"id":', ids[some], ',"demand":', digits(instance.demand[some])),
            *(',"site_cost":', digits(cost, is_null=cost == NO_SITE).fill_null("null")),
            _unless_blank("capacity", instance.capacity[some], UNLIMITED),
            _unless_blank("group", instance.site_group[some], ONE_SIZE),
            "}",
        ]
    )


def _road_entries(instance: Instance, ids: pa.Array, some: slice) -> memoryview:
    return rows_of(
        [
            *(',{"u":', ids.take(instance.road_u[some]), ',"v":', ids.take(instance.road_v[some])),
            *(',"length":', digits(instance.road_length[some])),
            *(',"cost":', digits(instance.road_cost[some])),
            _unless_blank("project", instance.road_project[some], NO_PROJECT),
            "}",
        ]
    )


def _unless_blank(name: str, values: Ints, blank: int) -> pa.Array:
    return joined(f',"{name}":', digits(values, is_null=values == blank)).fill_null("")


def instance_from_json(document: object) -> Instance:
    """An instance from a parsed document. An `InputError` names the first entry at fault."""
    _check_format(document)
    positions: dict[NodeId, int] = {}
    demand, site_cost, capacity, site_group = [], [], [], []
    for position, node in enumerate(_list(document, "nodes")):
        where = f"nodes[{position}]"
        name = _field(node, "id", where)
        if type(name) not in (int, str):
            raise InputError(
                say(
                    '"id" of {where} must be an integer or a string, not {name}.',
                    where=where,
                    name=_show(name),
                )
            )
        if positions.setdefault(name, position) != position:
            raise InputError(say("{where} repeats the id {name}.", where=where, name=_show(name)))
        demand.append(_number(node, "demand", where))
        closed = _field(node, "site_cost", where) is None
        site_cost.append(NO_SITE if closed else _number(node, "site_cost", where))
        capacity.append(_optional(node, "capacity", where, UNLIMITED))
        site_group.append(_optional(node, "group", where, ONE_SIZE))
    roads = []
    for position, road in enumerate(_list(document, "roads")):
        where = f"roads[{position}]"
        u, v = (_node(positions, _field(road, end, where), where) for end in "uv")
        project = _optional(road, "project", where, NO_PROJECT)
        roads.append((u, v, _number(road, "length", where), _number(road, "cost", where), project))
    road_u, road_v, length, cost, road_project = np.array(roads, np.int64).reshape(-1, 5).T
    return Instance(
        demand=np.array(demand, np.int64),
        site_cost=np.array(site_cost, np.int64),
        capacity=np.array(capacity, np.int64),
        site_group=np.array(site_group, np.int64),
        road_u=road_u,
        road_v=road_v,
        road_length=length,
        road_cost=cost,
        road_project=road_project,
        radius=_number(document, "radius", _THE_FILE),
        budget=_number(document, "budget", _THE_FILE),
        node_ids=tuple(positions),
    )


def result_to_json(result: Result) -> Json:
    """The document that `result_from_json` reads, from the curve as it stands."""
    curve = result.curve.snapshot()
    ids = curve.instance.node_ids
    return {
        "format": FORMAT,
        "method": result.method,
        "status": result.status,
        "stop_reason": result.stop_reason,
        "statistics": asdict(result.statistics),
        "seconds": round(result.seconds, 3),
        "notes": [*map(in_english, result.notes)],
        "plans": [
            {
                "cost": plan.cost,
                "covered": plan.covered,
                "sites": [ids[site] for site in plan.sites],
                "roads": list(plan.roads),
            }
            for plan in curve.plans
        ],
        "bounds": [list(bound) for bound in curve.bounds],
    }


def result_from_json(document: Any, instance: Instance) -> Result:
    """Read a result. Each plan is evaluated again, so one for another instance is refused."""
    _check_format(document)
    curve = Curve(instance)
    trial = TrialPlan(curve.evaluator)
    positions = {name: position for position, name in enumerate(instance.node_ids)}
    for position, stored in enumerate(_list(document, "plans")):
        where = f"plans[{position}]"
        sites = [_node(positions, name, where) for name in _list(stored, "sites", where)]
        roads = [_whole(road, "roads", where) for road in _list(stored, "roads", where)]
        plan = curve.offer_plan(sites, roads, evaluator=trial)
        if (plan.cost, plan.covered) != (stored.get("cost"), stored.get("covered")):
            raise InputError(
                say("{where} has another cost or coverage on this instance.", where=where)
            )
    bounds = _list(document, "bounds")
    if not all(isinstance(pair, list) and len(pair) == 2 for pair in bounds):
        raise InputError(say("Each bound must be a pair of budget and people."))
    pairs = [
        [_whole(number, "bounds", _THE_FILE, LARGEST_TOTAL) for number in pair] for pair in bounds
    ]
    try:
        curve.offer_bounds(*np.array(pairs, np.int64).reshape(-1, 2).T)
    except FalseBoundError as error:
        raise InputError(say("A bound lies below one of the plans.")) from error
    status = _field(document, "status", _THE_FILE)
    if status not in get_args(Status):
        raise InputError(say("The status {status} is not known.", status=_show(status)))
    seconds, notes, reason = map(document.get, ("seconds", "notes", "stop_reason"))
    return Result(
        curve,
        method=str(_field(document, "method", _THE_FILE)),
        status=status,
        seconds=seconds if type(seconds) in (int, float) and 0 <= seconds < 1e12 else 0.0,
        notes=tuple(map(str, notes)) if isinstance(notes, list) else (),
        stop_reason=reason if reason in get_args(StopReason) else _IMPLIED_REASON[status],
        statistics=_statistics(document.get("statistics")),
    )


def _statistics(stored: Any) -> SolveStatistics:
    """They only describe a run, so a file that lacks them or has others still opens."""
    try:
        return SolveStatistics(
            components=tuple(
                ComponentReport(
                    name=str(each["name"]),
                    junctions=_number(each, "junctions", "a component"),
                    technique=str(each["technique"]),
                    settled=each["settled"] is True,
                )
                for each in stored["components"]
            ),
            **{name: _number(stored, name, "the statistics") for name in _COUNTS},
        )
    except (InputError, KeyError, TypeError):
        return SolveStatistics()


def _load(path: Path) -> object:
    try:
        if path.stat().st_size > LARGEST_JSON_BYTES:
            raise InputError(
                say(
                    "The file is over the limit of {most:,} bytes.",
                    most=LARGEST_JSON_BYTES,
                )
            )
        content = path.read_bytes()
    except OSError as error:
        raise InputError(
            say("The file cannot be read: {cause}.", cause=system_cause(error))
        ) from error
    try:
        return json.loads(content)  # from bytes, it detects UTF-16 and byte-order marks
    except UnicodeDecodeError as error:
        raise InputError(say("The file is not Unicode text. Save it as UTF-8.")) from error
    except RecursionError as error:
        raise InputError(say("The JSON is nested too deeply.")) from error
    except ValueError as error:
        raise InputError(say("The file is not valid JSON: {error}.", error=error)) from error


def json_bytes(document: Json) -> bytes:
    """Compact JSON with a final line break."""
    return json.dumps(document, separators=(",", ":")).encode() + b"\n"


def _check_format(document: object) -> None:
    version = _number(document, "format", _THE_FILE)
    if version not in (FORMAT, FORMAT_WITH_CAPACITY):
        raise InputError(
            say(
                "The file has format {version}, and this Reachplan reads {first} and {second}.",
                version=version,
                first=FORMAT,
                second=FORMAT_WITH_CAPACITY,
            )
        )


def _field(record: object, name: str, where: str) -> Any:
    if not isinstance(record, dict):
        raise InputError(
            say(
                "Expected a JSON object for {where}, not {record}.",
                where=_place(where),
                record=_show(record),
            )
        )
    if name not in record:
        raise InputError(say('"{name}" is missing from {where}.', name=name, where=_place(where)))
    return record[name]


def _list(record: object, name: str, where: str = _THE_FILE) -> list[Any]:
    value = _field(record, name, where)
    if not isinstance(value, list):
        raise InputError(
            say(
                '"{name}" of {where} must be a list, not {value}.',
                name=name,
                where=_place(where),
                value=_show(value),
            )
        )
    return value


def _number(record: object, name: str, where: str) -> int:
    return _whole(_field(record, name, where), name, where)


def _optional(record: Json, name: str, where: str, blank: int) -> int:
    return blank if record.get(name) is None else _number(record, name, where)


def _whole(value: object, name: str, where: str, largest: int = LARGEST_NUMBER) -> int:
    if isinstance(value, float) and value.is_integer():  # as data frames write whole numbers
        value = int(value)
    if type(value) is not int or not 0 <= value <= largest:
        raise InputError(
            say(
                '"{name}" of {where} must be a whole number from 0 to {largest:,}, not {value}.',
                name=name,
                where=_place(where),
                largest=largest,
                value=_show(value),
            )
        )
    return value


def _node(positions: dict[NodeId, int], name: Any, where: str) -> int:
    if type(name) not in (int, float, str) or name not in positions:
        raise InputError(
            say(
                "{where} names the node {name}, which does not exist.",
                where=_place(where),
                name=_show(name),
            )
        )
    return positions[name]


def _place(where: str) -> str:
    return say(where) if where == _THE_FILE else where


def _show(value: object) -> str:
    if isinstance(value, list | dict):
        return say("a list") if isinstance(value, list) else say("an object")
    text = json.dumps(value)
    return text if len(text) <= 40 else text[:37] + "..."
