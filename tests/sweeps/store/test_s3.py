"""Stores on S3. Every request goes to a server that these tests start on loopback."""

import os
import shutil
import socket
import sys
import uuid

import pytest

import sweep
from ccalgs import InputError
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
    wait_for,
    written,
)
from tests.sweeps.store.seaweed import ACCESS_KEY, BUCKET, SECRET_KEY, s3_server
from tests.sweeps.store.stand_in import stand_in_server

STALLING_RULE = """
import os, time

def rule(oracle, k, rng):
    while oracle.n == 81 and "STALL" in os.environ:
        time.sleep(1)
    return range(k)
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
    return f"s3://{BUCKET}/{uuid.uuid4().hex}/wahl für 2"


@pytest.fixture
def stand_in(no_settings, monkeypatch):
    pytest.importorskip("obstore", reason="needs the s3 extra")
    with stand_in_server() as server:
        monkeypatch.setenv("AWS_ENDPOINT_URL", server.url)
        monkeypatch.setenv("AWS_ACCESS_KEY_ID", ACCESS_KEY)
        monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", SECRET_KEY)
        yield server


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
    (tmp_path / "stalling.py").write_text(STALLING_RULE)
    datasets = [PARTIES, PARTIES | {"n": 81, "group": "last"}]
    tables = config(datasets, algorithm=["greedy-incomplete", "stalling:rule"])
    path = written(tables | {"metrics": ["av"]}, tmp_path / "a.toml")
    expected = run(path)
    arguments = ("-m", "sweep", "run", path, "--out", url, "--workers", 1)
    with started(*arguments, env=os.environ | {"STALL": "1"}):
        wait_for(lambda: OutputFolder.at(url).store.read("status/c.0.0.0.0.0.0"))
        with pytest.raises(InputError, match=f"{url} is in use by another run"):
            run_on_s3(path)
    part = sweep.open_cube(url).load()
    assert set(part.status.values.flat) == {0, 1}
    assert_done_cells_are_right(part.drop_vars("av"), expected.drop_vars("av"))

    assert_same(run_on_s3(path), expected)
    folder = OutputFolder.at(url)
    assert objects_in(folder.store) == files_in(tmp_path / "out" / "results.zarr")
    assert not any(SECRET_KEY.encode() in data for data in objects_in(folder.files).values())
    assert {path.name for path in tmp_path.iterdir() if path.is_dir()} <= {"out", "__pycache__"}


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
@pytest.mark.parametrize(
    "last_key",
    [".results.zarr.next/cc/zarr.json", "results.zarr/cc/zarr.json", "results.zarr/zarr.json"],
)
def test_an_extension_cut_off_at_any_stage_loses_nothing(run, client, stand_in, last_key):
    def run_on_s3(tables):
        return sweep.run(tables, "s3://b/a", client=client, plots=False, progress=False).load()

    before, cut = run_on_s3(config()), []

    def refusal(request, key):
        if cut or (request.command, key) == ("PUT", f"a/{last_key}"):
            cut.append(key)
            return 403, "NetworkIsDown"
        return None

    stand_in.refusal = refusal
    with pytest.raises(InputError, match="NetworkIsDown"):
        run_on_s3(config(seed=4))
    stand_in.refusal = lambda request, key: None
    for key in [key for key in stand_in.objects if ".writer." in key]:
        del stand_in.objects[key]  # this process is the writer that was cut off, and still lives
    assert_same(sweep.open_cube("s3://b/a").sel(seed=[0, 1, 2]).load(), before)
    assert_same(run_on_s3(config(seed=4)), run(config(seed=4)))
    assert not [key for key in stand_in.objects if ".next" in key]


@pytest.mark.slow
def test_wrong_keys_and_a_missing_server_get_one_line(run_on_s3, monkeypatch):
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "mistyped-secret")
    with pytest.raises(InputError, match=r"^cannot read s3://.*SignatureDoesNotMatch.*$") as error:
        run_on_s3(config())
    assert "mistyped-secret" not in str(error.value)

    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(InputError, match=r"^cannot read s3://.*127\.0\.0\.1.*$"):
            run_on_s3(config())


def test_a_server_that_cannot_keep_a_second_writer_out_is_refused(stand_in):
    stand_in.has_conditional_writes = False
    with pytest.raises(InputError, match="conditional writes"), OutputFolder.at("s3://b").claimed():
        pass


def test_a_folders_name_is_stored_as_it_is_written(stand_in):
    with OutputFolder.at("s3://b/wahl-für2").claimed():
        assert list(stand_in.objects) == ["wahl-für2/.sweep/results.zarr.writer.1"]
    assert not stand_in.objects


def test_a_conflict_of_conditional_writes_is_retried_and_is_no_other_writer(stand_in):
    conflicts = [(409, "ConditionalRequestConflict")] * 2

    def refusal(request, key):
        return conflicts.pop() if conflicts and "If-None-Match" in request.headers else None

    stand_in.refusal = refusal
    with OutputFolder.at("s3://b").claimed():
        assert not conflicts
        with pytest.raises(InputError, match="in use"), OutputFolder.at("s3://b").claimed():
            pass
    conflicts += [(409, "ConditionalRequestConflict")] * 100
    with pytest.raises(InputError, match=r"conflict \(409\)"), OutputFolder.at("s3://b").claimed():
        pass


SERVICES = "[services own]\nsts =\n  endpoint_url = {other}\ns3 =\n  endpoint_url = {ours}\n"


@pytest.mark.parametrize(
    ("variables", "settings"),
    [
        ({"AWS_ENDPOINT_URL_STS": "{other}"}, "[default]\nendpoint_url = {ours}"),
        ({"AWS_ENDPOINT_URL": ""}, "[profile default]\nendpoint_url = {ours}"),
        ({}, SERVICES + "[default]\nservices = own\nendpoint_url = {other}"),
        ({"AWS_PROFILE": "lab"}, SERVICES + "[profile lab]\nservices = own"),
        (
            {},
            "[default]\nservices = a\nendpoint_url = {ours}\n[services a]\nsts =\n  region = x",
        ),
        ({}, "[default]\ns3 =\n  addressing_style = path\n  endpoint_url = {ours}"),
        ({"AWS_ENDPOINT_URL": "{ours}"}, "[default]\nendpoint_url = {other}"),
        ({"AWS_ENDPOINT_URL": "{other}", "AWS_ENDPOINT_URL_S3": "{ours}"}, ""),
    ],
)
def test_requests_go_to_the_users_own_server(stand_in, monkeypatch, tmp_path, variables, settings):
    with stand_in_server() as other:
        urls = {"ours": stand_in.url, "other": other.url}
        (tmp_path / "config").write_text(settings.format(**urls))
        monkeypatch.delenv("AWS_ENDPOINT_URL")
        for name, value in variables.items():
            monkeypatch.setenv(name, value.format(**urls))
        # Before any request, so that a fault here sends none to Amazon.
        assert settings_from(os.environ)["aws_endpoint_url_s3"] == stand_in.url
        BucketFiles("b", "").write({"key": b"data"})
        assert (stand_in.objects, other.objects) == ({"key": b"data"}, {})


def test_a_missing_section_of_services_is_refused(tmp_path):
    (tmp_path / "config").write_text("[default]\nservices = own\n[services onw]\n")
    with pytest.raises(InputError, match=r"\[services own\], which the config file lacks"):
        settings_from({**os.environ, "AWS_SKIP_SIGNATURE": "true"})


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
    monkeypatch.setitem(sys.modules, "obstore", None)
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
