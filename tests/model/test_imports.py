import ast
import graphlib

from reference.signals import ROOT


def test_the_modules_of_the_model_import_each_other_in_no_circle():
    """Imports inside functions and under TYPE_CHECKING count too."""
    imports = {}
    for path in (ROOT / "sigstab" / "_model").rglob("*.py*"):
        if path.suffix in (".py", ".pyi"):
            names = imports[".".join(path.relative_to(ROOT).with_suffix("").parts)] = set()
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Import):
                    names.update(alias.name for alias in node.names)
                elif isinstance(node, ast.ImportFrom):
                    assert node.level == 0
                    names.update([node.module, *(f"{node.module}.{alias.name}" for alias in node.names)])
    assert not any("sigstab" in names for names in imports.values())
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("sigstab._model.arma") < order.index("sigstab._model.estimate")
