"""The dashboard's entry. Start it with `reachplan app`."""

from reachplan.ui.frame import show_app
from reachplan.ui.views import start

show_app(start.show)
