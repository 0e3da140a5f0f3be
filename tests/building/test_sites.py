import pytest

from reachplan.building.builder import build
from reachplan.building.checks.check import check_data
from reachplan.model.errors import InputError
from tests.sketch import points, road, sketch

STREET = [road((x, 0), (x + 300, 0)) for x in range(0, 9000, 300)]
MAPPED = {
    "places": points([(0, 0)], name=["Mapped village"]),
    "facilities": {
        "health": points([(300, 0)], name=["Clinic"]),
        "schools": points([(600, 0)], name=["School"]),
    },
}


def names(scenario, status):
    sites = build(scenario).sites
    return sites.name[sites.status == status].tolist()


@pytest.mark.parametrize(
    ("kind", "expected"), [("health", ["Clinic"]), ("schools", ["School"]), ("none", [])]
)
def test_existing_facilities_by_kind(kind, expected):
    assert names(sketch(STREET, mapped=MAPPED, facility_kind=kind), "existing") == expected


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("auto", ["Plot"]),
        ("file", ["Plot"]),
        ("settlements", ["Listed village"]),
        ("osm", ["Mapped village"]),
        ("none", []),
    ],
)
def test_where_candidates_come_from(source, expected):
    demand = points([(900, 0)], name=["Listed village"], people=[5])
    plots = points([(1200, 0)], name=["Plot"])
    scenario = sketch(STREET, demand, mapped=MAPPED, candidates=plots, candidates_from=source)
    assert names(scenario, "candidate") == expected


def test_raster_cells_are_not_settlements():
    cells = points([(900, 0)], people=[5], row=[0])
    assert names(sketch(STREET, cells, mapped=MAPPED), "candidate") == ["Mapped village"]


def test_junctions_keep_their_spacing_and_leave_no_gap():
    built = build(sketch(STREET, junction_spacing_m=1000))
    metres = (built.sites.lon - built.node_lon[0]) * 78_847
    assert metres == pytest.approx(range(300, 9000, 1200), abs=5)


def test_missing_settlements_are_refused_with_a_remedy():
    with pytest.raises(InputError, match=r"no settlements\. Choose junctions"):
        build(sketch(STREET, candidates_from="settlements"))


def test_a_facility_far_from_the_roads_is_left_out_and_named():
    mapped = {"facilities": {"health": points([(0, 2500)], name=["Hill post"])}}
    built = build(sketch(STREET, mapped=mapped))
    assert built.unattached_sites.name.tolist() == ["Hill post"]
    assert not (built.instance.site_cost == 0).any()
    assert any("Hill post" in warning for warning in check_data(built).warnings)
