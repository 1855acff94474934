"""One page, loaded once, follows a coordinator from before its first campaign until after a restart."""

import os
import shutil
import ssl
import subprocess
import tempfile
import unittest
import urllib.request
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.support.wait import WebDriverWait

TLS = Path(__file__).resolve().parents[1] / "cluster" / "tls"
TOKEN = "sesame"
# The suite has a network of its own, so these ports are free.
GRPC, HTTP = "127.0.0.1:17420", "127.0.0.1:17421"
CLIENT = ["--coordinator", GRPC, "--tls-ca", TLS / "loopback.pem"]
MARKUP = "<script>alert(1)</script><img src=x>"

# The first experiment is drawn, the second fails for values out of range, and the third never ends.
CAMPAIGN = f"""
sweeps = 200
device = "pegasus:4"

[[experiment]]
name = "{MARKUP}"
problem = "gka1b"
iem_bound = [50, 40]
noise = ["1%", "5%"]
chain_strength = {{ from = 1, to = 6, step = 1 }}

[[experiment]]
name = "unscaled"
problem = "gka1b"
auto_scale = false

[[experiment]]
name = "endless"
problem = "gka1b"
sweeps = 1000000000
"""


class Dashboard(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (self.folder / "sweep.toml").write_text(CAMPAIGN)
        options = webdriver.ChromeOptions()
        options.accept_insecure_certs = True
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        for flag in [
            "headless",
            "no-sandbox",
            "disable-gpu",
            "disable-dev-shm-usage",
            "window-size=1280,1300",
        ]:
            options.add_argument(f"--{flag}")
        self.browser = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
        self.addCleanup(self.browser.quit)

    def start(self, *arguments, prefix=()):
        process = subprocess.Popen(
            [*prefix, os.environ["LEHR"], *arguments],
            cwd=self.folder,
            env={**os.environ, "LEHR_TOKEN": TOKEN},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.enterContext(process)
        self.addCleanup(process.kill)
        return process

    def start_coordinator(self):
        tls = ["--tls-cert", TLS / "loopback.pem", "--tls-key", TLS / "loopback.key"]
        coordinator = self.start("coordinator", "--out", "out", "--listen", GRPC, "--http", HTTP, *tls)
        self.assertTrue(any("the dashboard is at" in line for line in coordinator.stderr))
        return coordinator

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(element => element.textContent)"
        return self.browser.execute_script(script, selector)

    def wait_for(self, selector, text):
        def is_there(_):
            return any(text in found for found in self.texts(selector))

        WebDriverWait(self.browser, 240, 0.1).until(is_there, f"{selector} never showed {text!r}")

    def photograph(self, name):
        if folder := os.environ.get("SCREENSHOTS"):
            self.browser.save_screenshot(f"{folder}/{name}.png")

    def metrics(self):
        request = urllib.request.Request(
            f"https://{HTTP}/metrics", headers={"Authorization": f"Bearer {TOKEN}"}
        )
        trust = urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=TLS / "loopback.pem"))
        with urllib.request.build_opener(urllib.request.ProxyHandler({}), trust).open(request) as reply:
            families = text_string_to_metric_families(reply.read().decode())
        return {(name, *labels.values()): value for f in families for name, labels, value, *_ in f.samples}

    def test_a_night(self):
        coordinator = self.start_coordinator()
        self.browser.get(f"https://me:{TOKEN}@{HTTP}/")
        self.wait_for("#campaigns", "None yet")
        self.browser.execute_script("window.neverReloaded = true")

        campaign = self.start("submit", "sweep.toml", *CLIENT).stdout.read().strip()
        self.wait_for("#campaigns tr", "no workers")
        self.wait_for("#curves", "No curve")

        rename = 'printf %s "$0" >/proc/sys/kernel/hostname && exec "$@"'
        worker = ["worker", "--threads", "2", *CLIENT]
        self.start(*worker, prefix=["unshare", "--uts", "sh", "-c", rename, MARKUP])
        self.wait_for("#workers td", MARKUP)
        self.wait_for("#campaigns td", "27 of 28")
        self.wait_for("#failures li", "range")
        self.wait_for("#curves svg text", f"{MARKUP}: gka1b, noise = 5%")
        self.photograph("running")
        self.assertRegex(self.texts("#campaigns td")[3], r"^\d+ (s|min|h)")
        self.assertEqual(self.browser.title, f"0% {campaign} · lehr")
        self.assertEqual(self.texts("body script, body img"), [])
        self.assertEqual(self.browser.get_log("browser"), [])

        metrics = self.metrics()
        self.assertEqual(metrics["lehr_campaign_units_done", campaign], 27)
        self.assertEqual(metrics["lehr_campaign_state", campaign, "running"], 1)
        self.assertEqual(metrics["lehr_worker_threads",], 2)

        coordinator.kill()
        self.wait_for("#offline:not([hidden])", "does not answer")
        self.photograph("offline")
        self.start_coordinator()
        self.wait_for("#offline[hidden]", "")
        self.assertEqual(self.start("cancel", campaign, *CLIENT).wait(), 0)
        self.wait_for("#campaigns td", "cancelled")
        self.assertTrue(self.browser.execute_script("return window.neverReloaded"))

        self.browser.set_window_size(420, 900)
        self.photograph("narrow")
        overflowing = """return [...document.querySelectorAll("html, section")]
            .filter(part => part.scrollWidth > part.clientWidth).map(part => part.id)"""
        self.assertEqual(self.browser.execute_script(overflowing), [])
