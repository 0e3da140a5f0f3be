"""Imports what the server's threads share, before there are any.

Two threads that import one package for the first time can wait on each other's modules. Python
then fails one of them, and may leave the package half made until the server restarts.
"""

import importlib
import pkgutil

_OUR_PACKAGES = (
    "model", "solve", "scenario", "spatial", "read", "building", "store", "explain", "export",
    "study",
)  # fmt: skip
# Not streamlit_folium: its map is served only if it is first imported while a page runs.
_LIBRARIES = ("folium.plugins", "openpyxl", "osmnx", "plotly.offline", "rasterio.features", "xlrd")


def preload() -> None:
    for name in _OUR_PACKAGES:
        package = importlib.import_module(f"reachplan.{name}")
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
    for name in _LIBRARIES:
        importlib.import_module(name)
