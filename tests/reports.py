"""The scenarios of the report's tests, and reading what a report shows."""

from html.parser import HTMLParser

from samcge.report.figures import Choice, selected

SCRIPT, FORMULA = "</script><b>$x^$", "=1+1"
PATH = 'based_on = "wind-bau"\ndynamics.years = [2009, 2011]\ndynamics.energy_efficiency_pct = 1\n'
SCENARIOS = {
    "odd": f'description = "{SCRIPT}"\n[aggregate]\nrest = "{FORMULA}"\nregions.NA = ["USA"]\n'
    '[[carbon]]\ninstrument = "tax"\nregions = ["NA"]\nusd_per_t = 20\n',
    # The dataset's group `inland` has the same two provinces.
    "pair": '[[carbon]]\ninstrument = "cap"\nregions = ["shx", "SIC"]\ncut_pct = { SHX = 20, SIC = 5 }\n',
    "calm": PATH,
    "taxed": PATH + 'baseline = "calm"\n[[carbon]]\ninstrument = "tax"\nregions = ["CHN"]\nusd_per_t = 30\n',
}


def shown(figure, scenario, index, **picks):
    rows, _ = selected(figure, Choice(picks=picks))
    return rows[rows["scenario"] == scenario].groupby(index)["value"].sum()


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        if self.lasttag not in ("script", "style", "option"):
            self.text += data
