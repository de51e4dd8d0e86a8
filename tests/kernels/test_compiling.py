import os
import subprocess
import sys


def test_the_first_compile_is_announced_and_happens_once(tmp_path):
    def said():
        code = "import ccalgs; assert ccalgs.cc_score(ccalgs.Election([[1], [0]]), [0]) == 0.5"
        options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "check": True}
        return subprocess.run([sys.executable, "-c", code], capture_output=True, **options).stderr

    assert said().count(b"Compiling kernels") == 1
    assert said() == b""
