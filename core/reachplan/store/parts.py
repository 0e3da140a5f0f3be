"""The large parts of a scenario, which are stored once however many things refer to them."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass

from reachplan.building.built import Built
from reachplan.scenario.layers import AreaLayer, DepthGrid, Extract, LineLayer, PointLayer
from reachplan.scenario.terrain import LandCover, ValueGrid, WaterLayer

LAYERS = (Extract, PointLayer, LineLayer, AreaLayer, DepthGrid, ValueGrid, LandCover, WaterLayer)


def layers_in(value: object) -> dict[str, object]:
    """The layers that were read from files, anywhere within this, by a path such as "/demand"."""
    return dict(_walk(value, ""))


def _walk(value: object, path: str) -> Iterator[tuple[str, object]]:
    if isinstance(value, LAYERS):
        yield path, value
    elif isinstance(value, Built):
        yield from _walk(value.scenario, path)
    elif is_dataclass(value):
        for each in fields(value):
            if each.name not in ("settings", "edits"):  # long, and with no layer
                yield from _walk(getattr(value, each.name), f"{path}/{each.name}")
    elif isinstance(value, Mapping | tuple):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _walk(item, f"{path}/{key}")
