"""Opens a report in headless Chromium. Names that look like markup or formulas must stay text."""

import tempfile
import unittest
from pathlib import Path

from browser import inspect
from support import lehr, rows, write_campaign

NAMES = ["<script>document.title='run'</script>", "=1+1", '"><img src=x>&amp;']
STEMS = ["<script>", "=1+1"]


class Report(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        for stem in STEMS:
            (folder / f"{stem}.coo").write_text("# vartype=SPIN\n0 1 3\n1 2 1\n0 2 -2\n")
        files = [f"{stem}.coo" for stem in STEMS]
        sweep = {"chain_strength": [1, 2, 4], "iem_bound": ["none", 1], "embeddings": 2}
        experiments = [{"name": name, "problem": files, **sweep} for name in NAMES]
        experiments.append({"name": "plain", "problem": files})
        campaign = write_campaign(folder / "<b>.toml", {"sweeps": 50, "experiment": experiments})
        cls.out = folder / "out"
        lehr("run", campaign, "--out", cls.out)
        figures = sorted((cls.out / "figures").iterdir())
        cls.page, *cls.figures = inspect(folder, [cls.out / "report.html", *figures])

    def test_names_stay_text_in_the_page(self):
        self.assertEqual(self.page["title"], "<b> · lehr")
        self.assertEqual(self.page["headings"], ["Findings", *NAMES, "plain", "Repeating it"])
        self.assertLessEqual(set(STEMS), set(self.page["entries"]))
        self.assertFalse({"script", "img", "b"} & set(self.page["tags"]))

    def test_names_stay_text_in_the_figures(self):
        titles = {f"{name}: {stem}" for name in NAMES for stem in STEMS}
        labels = {label for figure in self.figures for label in figure["labels"]}
        self.assertLessEqual(titles | set(STEMS), labels)
        self.assertEqual(labels, set(self.page["labels"]))
        for figure in self.figures:
            self.assertEqual(set(figure["tags"]), {"svg", "title", "rect", "g", "path", "text"})

    def test_names_stay_text_in_a_spreadsheet(self):
        for file in ["results.csv", "best.csv", "solutions.csv"]:
            table = rows(self.out / file)
            self.assertEqual({row["problem"] for row in table}, {"<script>", "'=1+1"})
            self.assertEqual({row["experiment"] for row in table}, {NAMES[0], "'=1+1", NAMES[2], "plain"})

    def test_the_page_needs_no_other_file(self):
        self.assertEqual(set(self.page["links"]), {f"#{name}" for name in self.page["ids"]})

    def test_every_figure_shows_with_its_labels_inside_it(self):
        self.assertEqual(len(self.page["widths"]), len(self.figures))
        self.assertGreater(min(self.page["widths"]), 600)
        self.assertEqual(self.page["spilt"] + self.page["collisions"], [])
        self.assertFalse(self.page["scrolls"])
