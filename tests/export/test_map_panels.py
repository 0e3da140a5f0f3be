import numpy as np
import pytest

from reachplan.export.map_panels import GUTTER, WIDTH, Land, frames


@pytest.mark.parametrize("height", [300, 430, 900])
@pytest.mark.parametrize("islets", [1, 2, 5])
@pytest.mark.parametrize("far_end", [(0.1, 0), (0, 0.1), (3, 0.001)])
def test_every_island_of_an_odd_region_is_drawn_inside_its_panel(height, islets, far_end):
    strip = np.array([(0, 0), far_end], float)
    specks = [np.array([(0.1 + n / 9, 0.2), (0.101 + n / 9, 0.2)]) for n in range(islets)]
    land = Land(np.concatenate([strip, *specks]), [strip, *specks])
    rows = frames(land, height)
    panels = [frame for row in rows for frame in row]
    for frame, places in zip(panels, land.islands if panels[1:] else [land.whole], strict=True):
        assert frame.scale > 0
        assert frame.size[0] >= 100
        assert frame.shows(frame.place(places)).all()
    for row in rows:
        assert sum(frame.size[0] + GUTTER for frame in row) == pytest.approx(WIDTH + GUTTER, abs=3)
