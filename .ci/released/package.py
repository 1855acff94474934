"""Turns a copy of a release into a package that uses today's crates in place of its own.

Its binary is the release's command line, and its tests are those of the release's crates. Its library is a list
of documentation links, one for each public item, which rustdoc refuses if an item is gone.
"""

import json
import re
import shutil
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ITEM = r"pub (?:async |const |unsafe )*(?:fn|const|struct|enum|trait|type|mod) (\w+)"
MEMBERS = {
    r"^impl(?:<.*?>)? (\w+)(?:<.*?>)? \{\n(.*?)^\}": rf"^    {ITEM}",
    r"^pub struct (\w+)[^\n;]*\{\n(.*?)^\}": r"^    pub (\w+):",
    r"^pub enum (\w+)[^\n]*\{\n(.*?)^\}": r"^    ([A-Z]\w*)",
    r"^pub trait (\w+)[^\n]*\{\n(.*?)^\}": r"^    (?:fn|type) (\w+)",
}


def exports(module: Path, prefix: str) -> Iterator[str]:
    """The paths of what a public module exports."""
    code = module.read_text()
    for names in re.findall(r"^pub use [\w:]*::\{?([\w\s,]+)\}?;", code, re.MULTILINE):
        yield from (f"{prefix}::{name}" for name in re.findall(r"\w+", names))
    yield from (f"{prefix}::{name}" for name in re.findall(rf"^{ITEM}", code, re.MULTILINE))
    for name in re.findall(r"^pub mod (\w+);", code, re.MULTILINE):
        plain = module.with_name(f"{name}.rs")
        yield from exports(plain if plain.exists() else module.parent / name / "mod.rs", f"{prefix}::{name}")


def public_items(source: Path, crate: str) -> Iterator[str]:
    """A crate's exports, and their methods, constants, fields and variants."""
    paths = {path.rpartition("::")[2]: path for path in exports(source / "lib.rs", crate)}
    yield from paths.values()
    for file in source.rglob("*.rs"):
        code = file.read_text()
        private = re.findall(r"^(?:pub\(\w+\) )?(?:struct|enum) (\w+)", code, re.MULTILINE)
        for block, member in MEMBERS.items():
            for owner, body in re.findall(block, code, re.DOTALL | re.MULTILINE):
                if owner in paths and owner not in private:
                    yield from (f"{paths[owner]}::{name}" for name in re.findall(member, body, re.MULTILINE))


def inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{json.dumps(key)} = {inline(item)}" for key, item in value.items()) + " }"
    return json.dumps(value)


def manifest(folder: Path) -> dict[str, Any]:
    return tomllib.loads((folder / "Cargo.toml").read_text())


def crates_of(root: Path) -> dict[str, Path]:
    known = manifest(root)["workspace"]["dependencies"]
    return {name: root / spec["path"] for name, spec in known.items() if "path" in spec}


def dependencies(root: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """What the packages of a workspace and their tests depend on."""
    known = manifest(root)["workspace"]["dependencies"]
    for package in map(manifest, [root, *crates_of(root).values()]):
        for name, own in [*package["dependencies"].items(), *package.get("dev-dependencies", {}).items()]:
            spec = known[name] if "workspace" in own else own
            spec = {"version": spec} if isinstance(spec, str) else spec
            yield (
                name,
                spec
                | {
                    "features": spec.get("features", [])
                    + (own.get("features", []) if "workspace" in own else [])
                },
            )


def main(release: Path) -> None:
    crates = crates_of(release)
    tests = [
        {"name": f"{name}-{test.stem}", "path": str(test)}
        for name, folder in crates.items()
        for test in sorted(folder.glob("tests/*.rs"))
    ]
    # With today's versions, features and profile, what the lints have compiled serves here too.
    needed: dict[str, dict[str, Any]] = {}
    for name, spec in [*dependencies(release), *dependencies(Path.cwd())]:
        needed[name] = spec | {"features": sorted({*spec["features"], *needed.get(name, spec)["features"]})}
    needed["pyo3"] = manifest(Path.cwd())["workspace"]["dependencies"]["pyo3"]
    needed |= {name: {"path": str(folder)} for name, folder in crates_of(Path.cwd()).items()}

    items = sorted(
        {
            item
            for name, folder in crates.items()
            for item in public_items(folder / "src", name.replace("-", "_"))
        }
    )
    links = "".join(f"//! - [`{item}`]\n" for item in items)
    (release / "items.rs").write_text("#![deny(rustdoc::broken_intra_doc_links)]\n" + links)
    package = {
        "name": "released",
        "version": "0.1.0",
        "edition": "2024",
        "autotests": False,
        "autobenches": False,
    }
    lines = [
        f"package = {inline(package)}",
        "test = [" + ", ".join(map(inline, tests)) + "]",
        'lib = { name = "items", path = "items.rs" }',
        "workspace = {}",
        f"profile.dev = {inline(manifest(Path.cwd())['profile']['dev'])}",
        *(f"dependencies.{name} = {inline(spec)}" for name, spec in needed.items()),
    ]
    (release / "Cargo.toml").write_text("\n".join(lines) + "\n")
    shutil.copy("Cargo.lock", release)
    print(f"{len(items)} public items and {len(tests)} files of tests")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
