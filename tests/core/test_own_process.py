import subprocess
import sys

SCRIPT = """
import sys
from h2store.core.own_process import defer_unused_imports
defer_unused_imports()
import h2store.study.optimising
print("scipy.stats.qmc" in sys.modules, "scipy.optimize" in sys.modules)
from scipy.spatial import KDTree
print(KDTree([[0], [5]]).query([4])[1])
"""


def test_a_solve_does_not_load_what_pyomo_only_imports_but_it_is_still_there():
    run = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert run.stdout.split() == ["False", "False", "1"], run.stderr
