"""Where decomposition pays: the methods on whole curves, at equal time limits."""

from collections.abc import Iterator

from benchmarks.generators.paper import Shape, block_instance, random_tree
from benchmarks.measure import measure, shared_instance
from benchmarks.targets import on_two_cores
from reachplan.model.errors import InputError
from reachplan.model.instance import Instance

METHODS = ("auto", "block-dp", "cut-mip", "flow-mip")
SECONDS = 20


def compare(seed: int) -> Iterator[tuple[str, ...]]:
    instances = {
        "Tree of 160 nodes": random_tree(160, 40, 50, seed),
        "40 rings of 4 nodes": block_instance(Shape([(4, 4)] * 40, 39), 0.5, 0.05, seed),
        "12 blocks of 8 nodes": block_instance(Shape([(8, 12)] * 12, 11), 0.5, 0.03, seed),
        **{
            f"`{name}`": shared_instance(name)[0]
            for name in ("sioux_star_3", "sioux_chain_5", "planar_chain_7", "comoros")
        },
    }
    for name, instance in instances.items():
        yield name, *(_outcome(instance, method) for method in METHODS)


def _outcome(instance: Instance, method: str) -> str:
    try:
        return str(measure(instance, on_two_cores(SECONDS, method=method)))
    except InputError:
        return "refused: too large"
