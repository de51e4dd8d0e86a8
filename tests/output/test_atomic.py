"""A file appears whole or not at all, wherever its name leads."""

from pathlib import Path

import pytest

import ccalgs
from ccalgs.output import atomic


def test_a_symbolic_link_stays_and_its_target_changes(tmp_path):
    (target := tmp_path / "target.cat").write_text("old")
    target.chmod(0o640)
    (link := tmp_path / "link.cat").symlink_to(target)
    ccalgs.write_cat(election := ccalgs.Election([[1, 0], [1, 1]]), link)
    assert link.is_symlink()
    assert ccalgs.read(target).fingerprint == election.fingerprint
    assert target.stat().st_mode & 0o777 == 0o640


def test_a_failure_keeps_the_old_file_and_leaves_no_draft(tmp_path):
    def chunks():
        yield b"new"
        raise OSError(28, "No space left on device")

    (path := tmp_path / "a").write_text("old")
    with pytest.raises(ccalgs.InputError, match=r"cannot write .*a: no space left"):
        atomic.write_atomically(path, chunks())
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(("refusals", "expected"), [(2, "new"), (9, "old")])
def test_windows_waits_for_a_reader_but_not_for_ever(tmp_path, monkeypatch, refusals, expected):
    replace, left = Path.replace, iter(range(refusals))

    def refusing(source, target):
        if next(left, None) is not None:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    (path := tmp_path / "a").write_text("old")
    monkeypatch.setattr(atomic, "_REFUSES_OPEN_FILES", True)
    monkeypatch.setattr(atomic, "_PAUSES", (0, 0, 0))
    monkeypatch.setattr(Path, "replace", refusing)
    if expected == "old":
        with pytest.raises(ccalgs.InputError, match="access is denied"):
            atomic.write_atomically(path, [b"new"])
    else:
        atomic.write_atomically(path, [b"new"])
    assert path.read_text() == expected
