"""What headless Chromium makes of a report or a figure."""

import html
import json
import re
import subprocess

# The report forbids scripts, so a page around it looks inside, as it does for each figure's file.
INSPECTOR = """<!DOCTYPE html><meta charset="utf-8"><body><pre id="seen"></pre>{frames}<script>
const spills = text => {{
  const [inner, outer] = [text, text.ownerSVGElement].map(element => element.getBoundingClientRect());
  return inner.left < outer.left - 1 || inner.right > outer.right + 1 || inner.bottom > outer.bottom + 1;
}};
const collisions = svg => {{
  const level = [...svg.querySelectorAll("text:not([transform*=rotate])")];
  const boxes = level.map(text => [text.textContent, text.getBoundingClientRect()]);
  const meet = (a, b) => a.left < b.right && b.left < a.right && Math.abs(a.top - b.top) < a.height * 0.6;
  const earlier = (box, index) => boxes.slice(0, index).filter(other => meet(box[1], other[1]));
  return boxes.flatMap((box, index) => earlier(box, index).map(other => [other[0], box[0]]));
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
    collisions: all("svg").flatMap(collisions),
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
