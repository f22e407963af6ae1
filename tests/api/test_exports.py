"""What `import cpaos` promises."""

import ast
from pathlib import Path

import pytest

import cpaos


def test_type_checkers_and_python_see_the_same_names():
    tree = ast.parse(Path(cpaos.__file__).read_text(encoding="utf-8"))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) and node.module.startswith("cpaos.")]
    seen = {node.module.removeprefix("cpaos."): tuple(name.name for name in node.names) for node in imports}
    assert seen == cpaos._NAMES_BY_MODULE
    assert sorted(name for names in seen.values() for name in names) == sorted(cpaos.__all__)


@pytest.mark.parametrize("name", cpaos.__all__)
def test_each_name_loads_is_documented_and_is_no_submodule(name):
    """Importing a submodule of the same name would replace it."""
    assert callable(getattr(cpaos, name))
    assert f"`{name}" in (Path(__file__).parents[2] / "docs/api.md").read_text(encoding="utf-8")
    assert name not in {path.stem for path in Path(cpaos.__file__).parent.iterdir()}


def test_other_names_are_missing():
    assert not hasattr(cpaos, "Problem")
