"""Stores on S3. Every request goes to a server that these tests start on loopback."""

import os
import shutil
import socket
import subprocess
import uuid

import pytest

import sweep
from ccalgs import InputError
from sweep.store import bucket
from sweep.store.bucket import BucketFiles, settings_from
from sweep.store.folder import OutputFolder, destination
from sweep.store.merge import merge_stores
from tests.sweeps.helpers import (
    PARTIES,
    assert_done_cells_are_right,
    assert_same,
    config,
    files_in,
    started,
    sweep_command,
    written,
)
from tests.sweeps.store.seaweed import ACCESS_KEY, BUCKET, SECRET_KEY, s3_server

# It stops for good once it has stored some cells.
STALLING_WRITER = """
import time, sweep.cli
from sweep.store.buffer import Buffer

def flush_and_stall(buffer, flush=Buffer.flush_if_due):
    flush(buffer)
    if buffer.store.has_values("cc"):
        print("stored", flush=True)
        time.sleep(1000)

Buffer.flush_if_due = flush_and_stall
sweep.cli.main()
"""


@pytest.fixture(autouse=True)
def no_settings(monkeypatch, tmp_path):
    """The account of whoever runs the tests, and their proxy, stay out of them."""
    for name in list(os.environ):
        if name.upper().startswith("AWS_") or name.upper().endswith("_PROXY"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_CONFIG_FILE", str(tmp_path / "config"))
    monkeypatch.setenv("AWS_SHARED_CREDENTIALS_FILE", str(tmp_path / "credentials"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    pytest.importorskip("obstore", reason="needs the s3 extra")
    if not shutil.which("weed"):
        pytest.skip("needs SeaweedFS's `weed` on the PATH; conda-forge has it as seaweedfs")
    with s3_server(tmp_path_factory.mktemp("seaweed")) as address:
        yield address


@pytest.fixture
def url(server, no_settings, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", server)
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", ACCESS_KEY)
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", SECRET_KEY)
    return f"s3://{BUCKET}/{uuid.uuid4().hex}/my study"


@pytest.fixture
def run_on_s3(client, url):
    def run_on_s3(tables, out=url):
        return sweep.run(tables, out, client=client, plots=False, progress=False).load()

    return run_on_s3


def objects_in(files):
    return {key: files.read(key) for key in files.sizes()}


@pytest.mark.slow
def test_a_killed_run_kept_others_out_and_resumes_to_the_bits_of_a_local_one(
    run, run_on_s3, url, tmp_path
):
    path = written(config([PARTIES | {"count": 5}]) | {"metrics": ["av"]}, tmp_path / "a.toml")
    expected = run(path)
    arguments = ("-c", STALLING_WRITER, "run", path, "--out", url, "--workers", 1)
    with started(*arguments, stdout=subprocess.PIPE) as writer:
        assert writer.stdout.readline() == "stored\n"
        with pytest.raises(InputError, match=f"{url} is in use by another run"):
            run_on_s3(path)
    part = sweep.open_cube(url).load()
    assert set(part.status.values.flat) == {0, 1}
    assert_done_cells_are_right(part.drop_vars("av"), expected.drop_vars("av"))

    assert_same(run_on_s3(path), expected)
    folder = OutputFolder.at(url)
    assert objects_in(folder.store) == files_in(tmp_path / "out" / "results.zarr")
    assert not any(SECRET_KEY.encode() in data for data in objects_in(folder.files).values())
    assert {path.name for path in tmp_path.iterdir()} == {"a.toml", "out"}


@pytest.mark.slow
def test_the_commands(run_on_s3, url, tmp_path):
    run_on_s3(config(p=0.0, k=2))
    assert "24 cells: 24 done" in sweep_command("status", f"{url}/results.zarr/").stdout
    sweep_command("export", url, f"{url}/cells.csv")
    assert len(OutputFolder.at(url).files.read("cells.csv").splitlines()) == 25
    assert f"{url}/report.html" in sweep_command("plot", url).stdout
    keys = OutputFolder.at(url).files.sizes()
    assert "report.html" in keys
    assert any(key.startswith("figures/") for key in keys)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_file_named_by_its_url_is_uploaded_and_not_left_on_disk(url, tmp_path):
    with destination(f"{url}/tables/cells.csv") as path:
        path.write_bytes(content := os.urandom(12_000_000))  # large enough to go in parts
    assert OutputFolder.at(url).files.read("tables/cells.csv") == content
    assert not path.exists()
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_merging_from_and_to_a_bucket_and_repairing_there(run, run_on_s3, url, tmp_path):
    expected, merged = run(config(seed=5), "whole"), f"{url} merged"
    run(config(seed=[3, 4]))
    run_on_s3(config())
    merge_stores([url, tmp_path / "out"], merged, print)
    assert_same(sweep.open_cube(merged).load(), expected)

    OutputFolder.at(merged).store.remove(key := "cc/c.0.0.0.0.0.0")
    with pytest.raises(InputError, match=f"{key} is missing"):
        sweep.open_cube(merged)
    assert_same(run_on_s3(config(seed=5), merged), expected)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "calls"), [("write", 0), ("copy_to", 0), ("copy_to", 1)])
def test_an_extension_cut_off_at_any_stage_loses_nothing(
    run, run_on_s3, url, monkeypatch, method, calls
):
    before, original, left = run_on_s3(config()), getattr(BucketFiles, method), iter(range(calls))

    def failing(*arguments):
        if next(left, None) is None:
            raise OSError("the network is down")
        original(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(BucketFiles, method, failing)
        with pytest.raises(InputError, match="the network is down"):
            run_on_s3(config(seed=4))
    assert_same(sweep.open_cube(url).sel(seed=[0, 1, 2]).load(), before)
    assert_same(run_on_s3(config(seed=4)), run(config(seed=4)))
    assert not OutputFolder.at(url).staged.sizes()


@pytest.mark.slow
def test_wrong_keys_and_a_missing_server_get_one_line(run_on_s3, monkeypatch):
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "mistyped-secret")
    with pytest.raises(InputError, match=r"^cannot read s3://.*SignatureDoesNotMatch.*$") as error:
        run_on_s3(config())
    assert "mistyped-secret" not in str(error.value)

    monkeypatch.setitem(bucket._RETRIES, "max_retries", 0)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(InputError, match=r"^cannot read s3://.*127\.0\.0\.1.*$"):
            run_on_s3(config())


@pytest.mark.slow
def test_a_server_that_cannot_keep_a_second_writer_out_is_refused(run_on_s3, monkeypatch):
    monkeypatch.setattr(BucketFiles, "create", lambda files, *file: not files.write(dict([file])))
    with pytest.raises(InputError, match="conditional writes"):
        run_on_s3(config())


@pytest.mark.parametrize(
    ("place", "message"),
    [
        ("gs://bucket/study", "not at gs://"),
        ("https://127.0.0.1/study", "not at https://"),
        ("s3://key:hunter2@bucket/study", "go in the environment$"),
        ("s3:///study", "not of the form"),
        ("s3://bucket/../study", "not of the form"),
    ],
)
def test_another_url_is_refused_and_never_becomes_a_folder(place, message):
    with pytest.raises(InputError, match=message) as error:
        OutputFolder.at(place)
    assert "hunter2" not in str(error.value)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(bucket, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"ccalgs\[s3\]"):
        sweep.open_cube("s3://bucket/study")


@pytest.mark.parametrize(
    "variables",
    [
        {},
        {"AWS_SKIP_SIGNATURE": "false"},
        {"AWS_ACCESS_KEY_ID": "half"},
        {"AWS_WEB_IDENTITY_TOKEN_FILE": "token"},
    ],
)
def test_without_credentials_it_stops_before_there_is_a_client(variables):
    with pytest.raises(InputError, match="found no credentials for S3"):
        settings_from({**os.environ, **variables})


def test_a_profile_gives_what_the_environment_does_not(tmp_path):
    (tmp_path / "config").write_text("[profile lab]\nregion = north\n")
    (tmp_path / "credentials").write_text("[lab]\naws_access_key_id=a\naws_secret_access_key=5%\n")
    lab = {**os.environ, "AWS_PROFILE": "lab"}
    assert settings_from(lab) == {
        "access_key_id": "a",
        "secret_access_key": "5%",
        "region": "north",
    }
    keys = {"AWS_ACCESS_KEY_ID": "b", "AWS_SECRET_ACCESS_KEY": "c"}
    assert settings_from(lab | keys) == {"region": "north"}
