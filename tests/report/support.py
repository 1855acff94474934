"""Runs the binary that LEHR names, and reads what it wrote."""

import csv
import json
import os
import subprocess
import tomllib


def lehr(*arguments, cwd=None, env=None):
    """Returns a command's standard output and standard error. It must succeed."""
    command = [os.environ["LEHR"], *map(str, arguments)]
    ended = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, check=False)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout, ended.stderr


def rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def built_in(name):
    return tomllib.loads(lehr("list", name)[0])


def write_campaign(path, campaign):
    def value(item):
        if isinstance(item, dict):
            return "{" + ", ".join(lines(item)) + "}"
        return json.dumps(item, ensure_ascii=False)

    def lines(table):
        return [f"{key} = {value(item)}" for key, item in table.items() if key != "experiment"]

    text = lines(campaign)
    for experiment in campaign["experiment"]:
        text += ["[[experiment]]", *lines(experiment)]
    path.write_text("\n".join(text), encoding="utf-8")
    return path
