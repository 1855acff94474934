"""Runs the binary that $LEHR names, in a folder of its own."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

LEHR = Path(os.environ["LEHR"]).resolve()


class LehrTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def lehr(self, arguments, stdin=""):
        """The standard output of a command that must succeed. Its standard error is left in `self.log`."""
        ended = subprocess.run(
            [LEHR, *arguments.split()],
            input=stdin,
            cwd=self.folder,
            env={"HOME": str(self.folder), "LEHR_MIRROR": "off"},
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        self.assertEqual(ended.returncode, 0, ended.stderr)
        self.log = ended.stderr
        return ended.stdout

    def json(self, arguments, stdin=""):
        return json.loads(self.lehr(arguments, stdin))
