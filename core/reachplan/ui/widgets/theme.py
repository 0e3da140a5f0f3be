"""The app's few style rules. Its colours are the report's, safe for colour-blind readers."""

from reachplan.export.colours import BLUE, GREEN, GREY, INK, ORANGE, PALE, PINK, SKY, VERMILION

__all__ = ["BLUE", "GREEN", "GREY", "INK", "ORANGE", "PALE", "PINK", "SKY", "VERMILION"]

SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, VERMILION)
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")

_MARK = f"""<circle cx="14" cy="14" r="13" fill="{SKY}" opacity=".35"/>
<circle cx="14" cy="14" r="8" fill="{BLUE}"/>
<path d="M10 14h8M14 10v8" stroke="white" stroke-width="2.4"/>"""
ICON = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 28 28">{_MARK}</svg>'
LOGO = f"""<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 128 28" width="128" height="28">
{_MARK}<text x="33" y="20" font-family="sans-serif" font-size="17" font-weight="600" fill="{INK}"
textLength="88">Reachplan</text></svg>"""

STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding-left: 1.75rem; padding-right: 1.75rem; }
[data-testid="stHeaderActionElements"] { display: none; }
h1, h2, h3 { padding: 0.25rem 0 0.5rem !important; }
[data-testid="stCaptionContainer"] { opacity: 0.78; }
[data-testid="stAlertContainer"] { padding: 0.55rem 0.8rem; }
/* The map fills the window's height, and stays in view while the panel beside it scrolls. */
.st-key-map iframe { height: max(100vh - 6.5rem, 24rem) !important; display: block; }
.st-key-map:has(.st-key-condition) { gap: 0.4rem; }
.st-key-map:has(.st-key-condition) iframe { height: max(100vh - 9.4rem, 24rem) !important; }
div:has(> .st-key-map) { position: sticky; top: 4.25rem; }
div:has(> .st-key-problem) { position: sticky; top: 4rem; z-index: 99; background: white; }
div:has(> :is(.st-key-hidden, .st-key-hidden_clicks, .st-key-hidden_moves, .st-key-hidden_pick)),
div:has(> :is(
  .st-key-problem, .st-key-run, .st-key-notice, .st-key-unsaved, .st-key-findings,
  .st-key-other_method, .st-key-ranking
):empty) { display: none; }
/* Outside the flow, so that nothing moves under the pointer when it goes. */
div:has(> :is(.st-key-compiling, .st-key-preparing)) {
  position: fixed; bottom: 0; width: auto; z-index: 99;
}
.st-key-compiling, .st-key-preparing { background: white; pointer-events: none; }
.st-key-findings [data-testid="stAlert"] p { font-size: 0.87rem; }
.st-key-solve_by { margin: -0.85rem 0; }
.st-key-curve .nsewdrag { cursor: pointer !important; }
.facts { width: 100%; border-collapse: collapse; font-size: 0.93rem; }
.facts td { padding: 0.3rem 0; border-bottom: 1px solid #e6eaee; vertical-align: top; }
.facts td + td { padding-left: 1rem; text-align: right; overflow-wrap: anywhere; }
[data-testid="stFileUploaderDropzone"] { padding: 0.3rem 0.4rem; min-height: 0; }
.st-key-run:not(:empty) { min-height: 2.6rem; justify-content: center; }
[data-testid="stMetricValue"] * { white-space: normal !important; overflow-wrap: anywhere; }
[data-stale="true"] { opacity: 1 !important; }
@media (prefers-reduced-motion) { * { transition: none !important; } }
</style>"""
