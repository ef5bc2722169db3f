import graphlib
import tomllib

import grimp

from support import ROOT


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count too. Those that only annotations need do not, since they never run."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"]
    graph = grimp.build_graph(*settings["root_packages"], exclude_type_checking_imports=True, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(graphlib.TopologicalSorter(imports).static_order())  # its CycleError names the modules
    assert order.index("asktell.errors") < order.index("asktell.client")
