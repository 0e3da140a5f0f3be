"""Edits by map click and by table."""

from reachplan.ui.frame import show_page
from reachplan.ui.views import knowledge

show_page(knowledge.show)
