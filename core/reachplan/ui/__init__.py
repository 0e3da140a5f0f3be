"""The dashboard."""

from reachplan.ui.preload import preload

preload()
