"""Imports point one way, and only what must use torch does."""

import ast
from pathlib import Path

import pytest

import livechords

PACKAGE = Path(livechords.__file__).parent
LAYERS = """
    __main__ cli corpus training evaluation web live transcription song annotations tracker decoding chart changes
    networks model migrations features audio harmony support errors
""".split()
SOURCES = [path for path in sorted(PACKAGE.rglob("*.py")) if path != PACKAGE / "__init__.py"]


def layer(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.split(".")


@pytest.mark.parametrize("name", LAYERS)
def test_a_layer_imports_only_those_below_it(name):
    modules = [module for path in SOURCES if layer(path) == name for module in imported(path)]
    assert modules
    assert {module[1] for module in modules if module[0] == "livechords" and module[1:]} <= set(
        LAYERS[LAYERS.index(name) :]
    )
    assert name in ("corpus", "training", "networks") or ["torch"] not in [module[:1] for module in modules]


def test_every_module_is_in_a_layer():
    assert set(map(layer, SOURCES)) == set(LAYERS)
