"""Colours, after Okabe and Ito's set for colour-blind readers."""

BLUE = "#0072b2"
SKY = "#56b4e9"
ORANGE = "#e69f00"
VERMILION = "#d55e00"
GREEN = "#009e73"
PINK = "#cc79a7"
INK = "#1f2933"
GREY = "#8994a0"
PALE = "#b9c1ca"

# What each stands for, alike in the app, the report and the GeoPackage.
COVERED_TODAY, NEWLY_COVERED, UNCOVERED, OFF_NETWORK = SKY, BLUE, ORANGE, GREY
NO_PLACE = "#8c2d04"  # dark, to stand apart from the orange of the uncovered
BOUGHT = GREEN  # a new facility, or an upgraded road
WATER = "#6aa9a6"
ROAD = "#5b6672"
WEAK_ROAD = "#b8508f"  # the pink, dark enough for a thin line
