"""Fail if any files of jevo import each other in a circle, also under `TYPE_CHECKING`.

import-linter compares siblings, and so misses a circle through a package's `__init__.py`.
"""

import graphlib
import sys

import grimp

graph = grimp.build_graph("jevo", cache_dir=None)
imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
try:
    graphlib.TopologicalSorter(imports).prepare()
except graphlib.CycleError as error:
    sys.exit(f"These import each other in a circle: {' -> '.join(reversed(error.args[1]))}")
print(f"No circle among {len(imports)} files.")
