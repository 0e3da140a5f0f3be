"""The solve, the curve, and the plan for a budget."""

from reachplan.ui.frame import show_page
from reachplan.ui.views import plan

show_page(plan.show)
