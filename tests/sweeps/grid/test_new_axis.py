"""The manual's recipe for a new axis, followed in a copy of the source."""

import shutil

import pandas as pd
import pytest

from tests.conftest import ROOT
from tests.sweeps.helpers import assert_same, config, stored, sweep_command, written

# For each file, a text and what goes before it.
RECIPE = {
    "sweep/grid/axes.py": ('    "noise": Axis(', '    "boost": Axis(np.int64, True, default=1),\n'),
    "sweep/config/schema.py": ("    t: Annotated[", "    boost: list[int] = [1]\n"),
}
# Stands for the edit to ccalgs, a copy of which would compile its kernels again.
KEYWORD = """
import ccalgs

elect, axes = ccalgs.elect, ccalgs.Algorithm.axes
ccalgs.elect = lambda *given, boost, M, **keywords: elect(*given, M=M * boost, **keywords)
ccalgs.Algorithm.axes = lambda *given, **keywords: axes(*given, **keywords) | {"boost"}
"""


@pytest.mark.slow
def test_a_store_from_before_the_axis_is_extended_along_it_and_reported(run, tmp_path):
    before, copy = run(config(M=[1, 2], k=2)), tmp_path / "copy"
    shutil.copytree(ROOT / "sweep", copy / "sweep")
    for name, (text, addition) in RECIPE.items():
        (copy / name).write_text((copy / name).read_text().replace(text, addition + text, 1))
    with (copy / "sweep/__init__.py").open("a") as file:
        file.write(KEYWORD)

    path = written(config(M=[1, 2], k=2, boost=[1, 2]), tmp_path / "a.toml")
    sweep_command("run", path, "--out", tmp_path / "out", cwd=copy)
    cube = stored(tmp_path / "out")
    assert_same(cube.sel(boost=1, drop=True).drop_vars("axes"), before.drop_vars("axes"))
    assert (cube.cc.sel(boost=2, M=1) == cube.cc.sel(boost=1, M=2)).all()
    overview = pd.read_csv(tmp_path / "out/figures/overview.csv").set_index(["algorithm", "p"])
    at_default = before.cc.sel(algorithm="greedy-incomplete", M=2, p=0).mean()
    assert overview.cc["greedy-incomplete", 0] == pytest.approx(float(at_default))
