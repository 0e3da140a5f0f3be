"""Files to hand over."""

from reachplan.ui.frame import show_page
from reachplan.ui.views import export

show_page(export.show)
