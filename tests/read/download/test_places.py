import pytest
import shapely

import reachplan
from reachplan.model.errors import InputError
from reachplan.read.download.osm import download

pytestmark = pytest.mark.slow  # OSMnx waits a second before each search


def test_a_town_does_not_become_a_park_abroad(server):
    with pytest.raises(InputError, match="no outline") as refusal:
        download("Westhaven")
    assert "node/4: Westhaven, Netherlands (town" in str(refusal.value)
    assert "way/5: Westhaven, Ohio, United States (park" in str(refusal.value)
    assert server.requests == ["Westhaven"]
    around = download("https://www.openstreetmap.org/node/4")
    assert around.name == "Westhaven"
    assert sorted(around.extract.places.name) == ["Norrum", "Oosterend", "Veerdam", "Westhaven"]


def test_a_better_known_park_abroad_is_not_passed_over_in_silence(server):
    server.places.insert(
        0, ("way/99", "Eiland, Peru", "leisure=park", shapely.box(-75, -9, -74, -8))
    )
    with pytest.raises(InputError, match=r"(?s)no settlement.*relation/6"):
        download("Eiland")


def test_namesakes_are_named_and_can_be_chosen():
    told = []
    first = download("Eiland", progress=told.append)
    (warning,) = map(str, first.roads.report.warnings)
    assert "taken to be Eiland, Netherlands (county, 135 km²)" in warning
    assert "relation/7 for Eiland, Belgium" in warning
    assert warning in told
    found = reachplan.find_places("Eiland")
    assert list(found.country) == ["Netherlands", "Belgium"]
    other = download(found.id[1])
    assert other.area.equals(found.geometry[1])
    assert other.roads.report.source == "OpenStreetMap for Eiland, Belgium"
    assert (list(other.roads.tags["name"]), other.roads.report.warnings) == (["Far Track"], ())


def test_a_village_that_is_a_point_takes_the_outline_of_its_own_district():
    scenario = download("Veerdam")
    assert scenario.area.bounds == (3.70, 51.485, 3.815, 51.575)
    assert not scenario.roads.report.warnings


def test_a_park_with_no_namesake_is_taken_with_a_warning():
    assert "no settlement or district" in str(download("Duinpark").roads.report.warnings[0])


def test_an_unknown_name_is_explained():
    with pytest.raises(InputError, match="No place called"):
        download("Atlantis")
