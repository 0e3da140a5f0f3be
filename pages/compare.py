"""Named scenarios side by side."""

from reachplan.ui.frame import show_page
from reachplan.ui.views import compare

show_page(compare.show)
