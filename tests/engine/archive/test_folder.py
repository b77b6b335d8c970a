import errno
import json
import os
import random
import shutil
import sys
import urllib.request
from contextlib import suppress

import pyarrow as pa
import pytest

import slitfront
from slitfront import InputError
from slitfront.engine.archive.folder import Folder
from slitfront.output.terminal import typed
from tests.support.oracles import points, verify
from tests.support.processes import COMMAND, free_port, rows, started, until
from tests.support.samples import DATA, PAPER, instance

QUICK = {"seeds": 2, "generations": 2, "ray": False}


def test_the_run_folder_holds_what_the_format_says(paper_run, paper):
    table = pa.ipc.open_file(paper_run / "front.arrow").read_all()
    metadata = {key.decode(): value.decode() for key, value in table.schema.metadata.items()}
    assert str(table.schema.field("runs").type) == (
        "list<item: struct<repeat: int64, rolls: list<item: struct<width: double, order: string>>, "
        "slitter: string, parent: string, material: string, length: double, group: string, parent_roll: int64>>"
    )
    assert (metadata["format_version"], metadata["seed"], metadata["slitfront_version"]) == (
        "4",
        "0",
        slitfront.__version__,
    )
    assert slitfront.Instance.from_dict(json.loads(metadata["instance"])) == paper
    summary = json.loads((paper_run / "summary.json").read_text())
    assert (summary["cuts_lower_bound"], summary["front_is_exact"]) == (21, False)
    assert [row["seed"] for row in rows(paper_run / "seeds.arrow")] == list(range(40))
    assert 0 < sum(row["evaluations"] for row in rows(paper_run / "progress.arrow")) <= summary["evaluations"]


def test_the_front_file_alone_is_enough(paper_run, tmp_path):
    shutil.copy(paper_run / "front.arrow", tmp_path)
    shutil.copy(paper_run / "front.arrow", tmp_path / "kept.arrow")
    assert slitfront.show(tmp_path, 1) == slitfront.show(tmp_path / "kept.arrow", 1) == slitfront.show(paper_run, 1)
    assert slitfront.report(tmp_path) == f"{tmp_path}/report.html"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.replace_schema_metadata(t.schema.metadata | {b"format_version": b"5"}), "version 5 is newer"),
        (lambda t: pa.table({"a": [1]}), "not slitfront's"),
        (lambda t: t.drop_columns("cuts"), "not slitfront's"),
        (lambda t: t.slice(0, 0), "damaged"),
        (lambda t: t.set_column(5, "setup_cost", [[1.0] * len(t)]), "plan 1 is not what its row says"),
    ],
)
def test_foreign_newer_and_altered_files_are_refused(paper_run, tmp_path, change, message):
    table = change(slitfront.load(paper_run).table)
    with pa.ipc.new_file(tmp_path / "front.arrow", table.schema) as writer:
        writer.write_table(table)
    with pytest.raises(InputError, match=message):
        slitfront.show(tmp_path, 1)


def test_a_run_is_written_over_only_by_force_and_only_by_a_plan(paper, tmp_path):
    first = slitfront.solve(paper, out=tmp_path, **QUICK)
    with pytest.raises(InputError, match="--force"):
        slitfront.solve(paper, out=tmp_path, **QUICK)
    with pytest.raises(slitfront.NoPlanError):
        slitfront.solve(instance(10, [(6, 1)], min_width=9), out=tmp_path, force=True, **QUICK)
    assert slitfront.load(tmp_path).table == first.table
    slitfront.solve(instance(10, [(6, 1)]), out=tmp_path, force=True, **QUICK)
    assert slitfront.load(tmp_path).summary["cuts"] == 1


def test_two_runs_cannot_write_one_folder(paper, tmp_path):
    with Folder(tmp_path).locked(), pytest.raises(InputError, match="another run"):
        slitfront.solve(paper, out=tmp_path, force=True, **QUICK)


@pytest.mark.parametrize("writes", [0, 1, 2, 5])
def test_after_a_full_disk_the_last_files_still_open(paper, tmp_path, monkeypatch, writes):
    before = slitfront.solve(paper, out=tmp_path, **QUICK)
    left = iter(range(writes))

    def fsync(_):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as full:
        full.setattr(os, "fsync", fsync)
        full.setattr("slitfront.engine.run.saving.LAST_WAITS", (0, 0))
        with pytest.raises(slitfront.SearchError, match="No space left"):
            slitfront.resume(tmp_path, ray=False)
    assert points(verify(tmp_path)) == points(before)
    assert not list(tmp_path.glob(".*.tmp"))
    assert slitfront.resume(tmp_path, ray=False).summary["finished"]


@pytest.mark.parametrize("writes", range(8))
def test_a_full_disk_leaves_a_run_that_was_to_be_written_over_as_it_was(paper_run, tmp_path, monkeypatch, writes):
    folder = shutil.copytree(paper_run, tmp_path / "run")
    other = slitfront.solve(instance(10, [(6, 1)]), **QUICK)

    def fsync(_):
        if len(list(folder.glob(".*.tmp"))) > writes:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    monkeypatch.setattr("slitfront.engine.run.saving.LAST_WAITS", (0, 0))
    with pytest.raises(slitfront.SearchError, match=r"No space left .* The files that were there are intact"):
        slitfront.solve(other.instance, out=folder, force=True, **QUICK)
    if writes < 2:
        with pytest.raises(InputError, match="No space left"):
            slitfront.merge(other, out=folder, force=True)
    assert {path.name: path.read_bytes() for path in folder.iterdir() if path.name != "errors.log"} == {
        path.name: path.read_bytes() for path in paper_run.iterdir()
    }


def test_a_save_that_fails_halfway_names_the_files_that_are_new(paper, tmp_path, monkeypatch):
    replace = os.replace

    def with_the_summary_open(source, target):
        if target.name == "summary.json":
            raise OSError(errno.EBUSY, "The file is in use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", with_the_summary_open)
    monkeypatch.setattr("slitfront.engine.run.saving.LAST_WAITS", (0, 0))
    with pytest.raises(slitfront.SearchError, match=r"new already.*: checkpoint.arrow, front.arrow, lineage.arrow\.$"):
        slitfront.solve(paper, out=tmp_path, **QUICK)


@pytest.mark.parametrize("store", ["abfs://plans@127.0.0.1/run", "hdfs://127.0.0.1/run", "mock:///run"])
def test_a_store_that_empties_a_file_first_is_not_written_to(paper, paper_run, store):
    with pytest.raises(InputError, match="only a disk, s3:// and gs://"):
        slitfront.solve(paper, out=store, **QUICK)
    with pytest.raises(InputError, match="only a disk, s3:// and gs://"):
        slitfront.report(paper_run, out=f"{store}/report.html")


def with_a_bit_changed(path, tmp_path, times):
    """What `show` makes of it, each time."""
    draw, content = random.Random(0), path.read_bytes()
    for _ in range(times):
        changed = bytearray(content)
        changed[draw.randrange(len(content))] ^= 1 << draw.randrange(8)
        (tmp_path / "front.arrow").write_bytes(changed)
        with suppress(InputError):
            front = slitfront.load(tmp_path)
            yield slitfront.show(front, 1), slitfront.show(front, json=True), slitfront.show(front).splitlines()[0]


def test_a_damaged_front_is_refused_or_shows_the_same(film_run, tmp_path):
    shutil.copy(film_run / "front.arrow", tmp_path)
    whole = slitfront.show(tmp_path, 1), slitfront.show(tmp_path, json=True), slitfront.show(tmp_path).splitlines()[0]
    assert set(with_a_bit_changed(film_run / "front.arrow", tmp_path, 400)) == {whole}


@pytest.mark.parametrize("stored", ["v1/solve", "v2/replan", "v3/hours"])
def test_a_damaged_front_without_a_checksum_fails_only_with_a_message(stored, tmp_path):
    assert len(list(with_a_bit_changed(DATA / stored / "front.arrow", tmp_path, 200))) < 200


@pytest.fixture
def bucket(monkeypatch):
    """A function from a path to its URI on a local S3 server."""
    port = free_port()
    variables = {"AWS_EC2_METADATA_DISABLED": "true", "AWS_ACCESS_KEY_ID": "dummy", "AWS_SECRET_ACCESS_KEY": "dummy"}
    for name, value in (variables | {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}).items():
        monkeypatch.setenv(name, value)

    def create():
        try:
            return urllib.request.urlopen(urllib.request.Request(f"http://127.0.0.1:{port}/plans", method="PUT"))
        except OSError:
            return None

    with started(
        sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port, stdout=None, stderr=None
    ) as server:
        until(create).close()

        def uri(path):
            return f"s3://dummy:secret@plans/{path}?endpoint_override=127.0.0.1:{port}&scheme=http&region=us-east-1"

        uri.server = server
        yield uri


def test_a_save_that_fails_for_a_while_is_tried_again(paper, tmp_path, monkeypatch, caplog):
    replace, refusals = os.replace, iter(range(6))

    def scanned(source, target):
        if next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "The file is in use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", scanned)
    assert slitfront.solve(paper, out=tmp_path, **QUICK).table == verify(tmp_path).table
    assert caplog.text.count("It will be tried again") == 1


def test_a_run_that_has_lost_its_lease_stops_and_leaves_the_others_files_alone(paper, bucket):
    folder = Folder(bucket("run"))

    def take_over(_):
        if folder.has("summary.json") and not folder.has("theirs"):
            for name in (".lock", "front.arrow", "theirs"):
                folder.write(name, b"another run's")

    with pytest.raises(slitfront.SearchError, match="another run has taken this folder over"):
        slitfront.solve(paper, out=bucket("run"), time_limit=100, ray=False, progress=take_over)
    assert folder.read(".lock") == folder.read("front.arrow") == b"another run's"


@pytest.mark.slow
def test_with_s3_down_the_cause_is_given_and_a_way_on_that_keeps_the_options(bucket):
    with started(*COMMAND, "solve", PAPER, "--out", bucket("run"), "--no-ray", "--time-limit", 8) as driver:
        until(lambda: Folder(bucket("run")).has("summary.json"))
        bucket.server.kill()
        errors = driver.communicate(timeout=120)[1]
    assert (driver.returncode, "cannot be written" in errors, "secret" in errors) == (4, True, False)
    assert f"slitfront resume '{bucket('run').replace('dummy:secret@', '')}'" in errors


def test_a_suggested_argument_is_quoted_as_windows_shells_want(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert [typed(path) for path in (r"C:\runs\a", r"C:\my runs", "s3://b/r?a=1&b=2")] == [
        r"C:\runs\a",
        r'"C:\my runs"',
        '"s3://b/r?a=1&b=2"',
    ]


@pytest.mark.slow
def test_a_run_lives_on_s3(paper, bucket):
    uri = bucket("runs/first")
    assert slitfront.solve(paper, out=uri, **QUICK).table == verify(uri).table
    assert slitfront.resume(uri, generations=2, ray=False).summary["generations"] == 16
    assert slitfront.report(uri) == "s3://plans/runs/first/report.html"
    slitfront.export(uri, 1, out=bucket("sheet.csv"))
    assert b"knife_position" in Folder(bucket("")).read("sheet.csv")
    assert (
        len(slitfront.merge(uri, uri, out=bucket("joint")))
        == slitfront.compare(uri, bucket("joint"))["plans"][0].as_py()
    )
    with Folder(uri).locked(), pytest.raises(InputError, match="another run"):
        slitfront.resume(uri, ray=False)
    with pytest.raises(InputError, match=r"^s3://plans/none: there is no front\.arrow"):
        slitfront.show(bucket("none"))
