import ast
import graphlib
import re

from tests.helpers import ROOT

PACKAGE = ROOT / "reliopt"


def imports():
    """For each module, the modules of the package that it imports anywhere."""
    paths = {
        ".".join(p.relative_to(PACKAGE).with_suffix("").parts): p for p in PACKAGE.rglob("*.py")
    }
    paths = {name.removesuffix(".__init__"): path for name, path in paths.items()}
    found = {}
    for name, path in paths.items():
        found[name] = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "reliopt":
                for alias in node.names:
                    full = f"{node.module}.{alias.name}".removeprefix("reliopt.")
                    found[name].add(full if full in paths else full.rpartition(".")[0])
    return {name: used for name, used in found.items() if not name.startswith("__")}


def test_imports_follow_the_layers_of_the_manual():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8").split("##")[0]
    rows = re.findall(r"^\| [\w ]+ \| (`.*?`) \|", page, re.MULTILINE)
    layer = {name: depth for depth, row in enumerate(rows) for name in re.findall(r"\w+", row)}
    upward = [
        (module, other)
        for module, used in imports().items()
        for other in used
        if layer[other.split(".")[0]] > layer[module.split(".")[0]]
    ]
    assert upward == []


def test_no_import_is_circular():
    assert "cli.main" in graphlib.TopologicalSorter(imports()).static_order()
