"""The dashboard's entry. Start it with `reachplan app`."""

from reachplan.ui.frame import show_app

show_app()
