"""Opens a report in headless Chromium. Names that look like markup or formulas must stay text."""

import html
import json
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

from support import lehr, rows, write_campaign

NAMES = ["<script>document.title='run'</script>", "=1+1", '"><img src=x>&amp;']
STEMS = ["<script>", "=1+1"]

# The report forbids scripts, so a page around it looks inside, as it does for each figure's file.
INSPECTOR = """<!DOCTYPE html><meta charset="utf-8"><body><pre id="seen"></pre>{frames}<script>
const spills = text => {{
  const [inner, outer] = [text, text.ownerSVGElement].map(element => element.getBoundingClientRect());
  return inner.left < outer.left - 1 || inner.right > outer.right + 1 || inner.bottom > outer.bottom + 1;
}};
onload = () => seen.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {{
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  return {{
    title: page.title,
    tags: [...new Set(all("*").map(element => element.localName))],
    headings: all("h2").map(heading => heading.textContent),
    entries: all("td").map(entry => entry.textContent),
    labels: all("svg text").map(text => text.textContent),
    spilt: all("svg text").filter(spills).map(text => text.textContent),
    widths: all("svg").map(svg => svg.getBoundingClientRect().width),
    links: all("[href], [src]").map(link => link.getAttribute("href") ?? link.getAttribute("src")),
    ids: all("[id]").map(element => element.id),
    scrolls: page.documentElement.scrollWidth > frame.clientWidth,
  }};
}}));
</script>"""


def inspect(folder, paths):
    frames = "".join(f'<iframe width="1200" height="900" src="{path.as_uri()}"></iframe>' for path in paths)
    (folder / "inspector.html").write_text(INSPECTOR.format(frames=frames))
    command = [
        "chromium",
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-dev-shm-usage",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--allow-file-access-from-files",
        f"--user-data-dir={folder / 'profile'}",
        "--dump-dom",
        (folder / "inspector.html").as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, text=True, check=True, timeout=100).stdout
    return json.loads(html.unescape(re.search('<pre id="seen">(.*?)</pre>', dom, re.DOTALL)[1]))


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
        self.assertEqual(self.page["spilt"], [])
        self.assertFalse(self.page["scrolls"])
