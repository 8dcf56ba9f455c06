import subprocess
import sys

import pytest

SCRIPT = """
import sys
import h2store.study.optimising
print({"scipy.stats", "scipy.spatial", "scipy.optimize"} & set(sys.modules))
from pyomo.common.dependencies.scipy.spatial import KDTree
import scipy.spatial
print(KDTree([[0], [5]]).query([4])[1], KDTree is scipy.spatial.KDTree)
"""


@pytest.mark.parametrize("before", ["", "import scipy"])
def test_what_pyomo_only_imports_is_not_loaded_until_it_is_used(before):
    run = subprocess.run([sys.executable, "-c", before + SCRIPT], capture_output=True, text=True)
    assert run.stdout.split() == ["set()", "1", "True"], run.stderr
