"""The examples in docstrings may read ``outputs/demo``, as a user has it after `sweep run demo`."""

import pytest


@pytest.fixture(scope="session")
def folder_with_demo(tmp_path_factory):
    import sweep

    folder = tmp_path_factory.mktemp("examples")
    sweep.run("demo", folder / "outputs" / "demo", workers=1, plots=False, progress=False)
    return folder


@pytest.fixture(autouse=True)
def _beside_the_demo(request):
    if isinstance(request.node, pytest.DoctestItem) and (
        "outputs/demo" in request.node.dtest.docstring
    ):
        folder = request.getfixturevalue("folder_with_demo")
        request.getfixturevalue("monkeypatch").chdir(folder)
