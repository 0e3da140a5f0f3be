"""People, facilities, weak roads, costs, radius and budget."""

from reachplan.ui.frame import show_page
from reachplan.ui.views import scenario

show_page(scenario.show)
