"""Every page and the report, in a made-up language that has no Latin letter.

Any Latin word on show has therefore missed the catalogues, unless it is listed below.
"""

import re
import string

import pyarrow
import pytest
from babel.messages.catalog import Catalog
from streamlit.proto.Dataframe_pb2 import Dataframe
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from reachplan.locale.catalogues import template, write_catalogue
from reachplan.model.language import CATALOGUE, OWN_CATALOGUES
from reachplan.scenario.layers import ROAD_TAGS
from reachplan.scenario.weak_rule import WeakRule
from reachplan.solve.options import BLOCK_MODELS, METHODS, SOLVERS
from reachplan.ui.frame import PAGES
from tests.osm_region import two_islands
from tests.ui.driving import Planner, serving
from tests.ui.scripted import VILLAGES

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.browser

CODE = "el"  # so that lists and dates, which Babel words, have no Latin letter either
LETTERS = "αβψδεφγηιξκλμνοπθρστυωςχύζ"
GREEK = str.maketrans(string.ascii_letters, LETTERS + LETTERS.upper())
MARKUP = r"\{[^{}]*\}|:material/\w+:|:[a-z-]+\[|</?\w[^<>]*>|&\w+;"

# Whole texts that name a column of the files, a tag of their roads, a method, a solver or a script.
CODES = {*["name", "lon", "lat", "people", "guests"], *ROAD_TAGS, *METHODS, *SOLVERS, *BLOCK_MODELS}
CODES |= {"app", *PAGES}
NAMES = """Nauru Zeeland Islands Westhaven Norrum Oosterend Veerdam Landsend Reachplan Leaflet HiGHS
    SCIP CSV GeoJSON GeoTIFF GeoPackage XML English Français Español Português"""
UNITS = "km min AUD EPSG WGS cp"
TAG_VALUES = "primary tertiary unclassified track asphalt"
KNOWN_WORDS = {
    *f"{NAMES} {UNITS} {TAG_VALUES}".split(),
    *WeakRule().surfaces,
    *WeakRule().smoothness,
}
AS_WRITTEN = "|".join([
    r"(West|East) Island|Coast Road|(Dune|Far) Track|Westhaven Clinic",
    r"[\w-]+\.(csv|osm|geojson|html|xlsx|gpkg|tif)\b|--[a-z-]+|\w+(!=|[=>])\w+",
    r"^(name|lon|lat|people)(?= \()|“(name|lon|lat|people)”|“Maximum Covering Network Design.*?”",
    r"OpenStreetMap( contributors)?|^ contributors$|ODbL",
])  # fmt: skip

# Fields of Streamlit's messages that are shown, if only after a click or under the pointer.
SHOWN_FIELDS = {"label", "help", "placeholder", "body", "options", "content", "delta", "page_name"}
TEXTS_IN = """(root) => {
    const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT), texts = [];
    while (walker.nextNode()) {
        const node = walker.currentNode;
        if (!node.parentElement.closest("script, style, code")) texts.push(node.data);
    }
    return [...texts, ...[...root.querySelectorAll("[title]")].map((each) => each.title)];
}"""
DRAWN_BY_US = ".facts, .js-plotly-plot .main-svg, canvas table"


def made_up(text):
    parts = re.split(f"({MARKUP})", text)
    return "".join(part if at % 2 else part.translate(GREEK) for at, part in enumerate(parts))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder, catalogue = tmp_path_factory.mktemp("locale"), Catalog(locale=CODE, fuzzy=False)
    for message in filter(lambda each: each.id, template()):
        forms = tuple(map(made_up, message.id)) if message.pluralizable else made_up(message.id)
        catalogue.add(message.id, forms)
    write_catalogue(folder / CODE / CATALOGUE, catalogue)
    with serving(environment={OWN_CATALOGUES: str(folder)}) as server:
        yield server
        assert "Traceback" not in server.log.read_text()


class Reader(Planner):
    """Notes every text that the server sends, and those in tables, charts and maps."""

    def __init__(self, browser, url):
        self.texts = set()
        super().__init__(browser, url, locale="el-GR")

    def visit(self, address=""):
        self.page.on("websocket", lambda socket: socket.on("framereceived", self._receive))
        super().visit(address)

    def _receive(self, payload):
        self._note_fields(ForwardMsg.FromString(payload))

    def _note_fields(self, message):
        # A table is drawn only when it is in view. One that can be edited holds codes.
        if isinstance(message, Dataframe) and message.editing_mode == Dataframe.READ_ONLY:
            table = pyarrow.ipc.open_stream(message.arrow_data.data).read_pandas()
            cells = (*table.columns, *table.to_numpy().ravel())
            self.texts |= {each for each in cells if isinstance(each, str)}
        for field, value in message.ListFields():
            values = value if field.is_repeated else [value]
            if field.message_type is None:
                if field.name in SHOWN_FIELDS:
                    self.texts |= {each for each in values if isinstance(each, str)}
            elif field.name not in ("html", "new_session") and not hasattr(values, "items"):
                for each in values:
                    self._note_fields(each)

    def read(self):
        self.settle()
        drawn = self.page.locator(DRAWN_BY_US)
        self.texts.update(drawn.evaluate_all(f"(roots) => roots.flatMap({TEXTS_IN})"))
        if self.page.locator(".st-key-map iframe").count():
            self.texts.update(self.map.evaluate(TEXTS_IN))

    def press(self, label):
        super().press(made_up(label))

    def go(self, title):
        super().go(made_up(title))

    def run(self, label):
        self.press(label)
        self.settle(without=made_up("Cancel"))
        self.read()

    def read_each_tab(self):
        tabs = self.element("stButtonGroup").locator("button")
        self.read()
        for at in range(1, tabs.count()):
            tabs.nth(at).click()
            self.read()

    def switch_to(self, name):
        self.find(".st-key-language button").click()
        self.page.get_by_text(name, exact=True).click()
        self.settle()


def language_of(page):
    return page.evaluate("document.documentElement.lang")


def latin_words(text):
    bare = re.sub(f"{MARKUP}|{AS_WRITTEN}", " ", re.sub("[\\\\\u2060]", "", text))
    return set(re.findall(r"[A-Za-z][A-Za-z_çñê]+", bare)) - KNOWN_WORDS


def test_no_english_is_left_and_each_visitor_keeps_their_language(browser, server, tmp_path):
    reader, other = Reader(browser, server.url), Planner(browser, server.url)
    assert (language_of(reader.page), language_of(other.page)) == (CODE, "en")
    (tmp_path / "islands.osm").write_bytes(two_islands().xml())
    (tmp_path / "villages.csv").write_text(VILLAGES)
    reader.read_each_tab()
    reader.press("Your files")
    for role, name in (("roads", "islands.osm"), ("demand", "villages.csv")):
        reader.upload(f"{role}_file", tmp_path / name)
        reader.find("strong", name).wait_for()
        reader.read()
    reader.run("Find the best plan")
    reader.find(".st-key-curve").wait_for()
    for title in PAGES.values():
        reader.go(title)
        reader.read_each_tab()
    report = reader.context.new_page()
    report.goto(reader.download(made_up("Report"), tmp_path).as_uri())
    assert language_of(report) == CODE
    reader.texts.update(report.locator("html").evaluate(TEXTS_IN))
    report.close()

    reader.go("Scenario")
    reader.press("Budget")
    reader.enter(made_up("Budget"), "nonsense?".translate(GREEK))  # refused in a callback
    assert reader.find(".st-key-problem").inner_text()
    left = {text: words for text in sorted(reader.texts - CODES) if (words := latin_words(text))}
    assert not left, "\n".join(f"{sorted(words)} in {text!r}" for text, words in left.items())
    assert len(reader.texts) > 500

    reader.enter(made_up("Budget"), "1.234,5")
    reader.press("Data check")
    reader.switch_to("English")
    reader.sees("Assumptions and credits")
    reader.button("Budget").click()
    expect(reader.field("Budget")).to_have_value("1,234.5")
    reader.visit("scenario")
    assert language_of(reader.page) == "en"
    reader.switch_to("Ελληνικά")
    other.go("Scenario")
    assert (language_of(reader.page), language_of(other.page)) == (CODE, "en")
    other.sees("Covered today")
    for visitor in (reader, other):
        visitor.close()
        assert visitor.errors == []
