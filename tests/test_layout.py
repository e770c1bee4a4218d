"""The package's own rules."""

import ast
import inspect
from pathlib import Path

import pytest

import fracroots

ROOT = Path(fracroots.__file__).parent
LAYERS = ["exceptions", "workers", "numerics", "nulls", "models", "presentation"]


@pytest.mark.parametrize("path", sorted(ROOT.glob("*/**/*.py")), ids=lambda p: p.stem)
def test_imports_point_down(path):
    layer = LAYERS.index(path.relative_to(ROOT).parts[0])
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for package, *rest in ((prefix + x.name).split(".") for x in node.names):
                if package == "fracroots":
                    assert LAYERS.index(rest[0]) <= layer
                if package in ("pandas", "patsy"):
                    assert layer >= LAYERS.index("models")


@pytest.mark.parametrize("name", fracroots.__all__)
def test_public_names_have_an_example(name):
    assert ">>>" in inspect.getdoc(getattr(fracroots, name))
