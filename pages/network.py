"""The road network's blocks and cut points."""

from reachplan.ui.frame import show_page
from reachplan.ui.views import network

show_page(network.show)
