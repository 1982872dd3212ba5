"""An update is all or nothing, and touches only bmsy's own files."""

import errno
import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import pytest
from folders import snapshot

import bmsy
from bmsy import InputError
from bmsy.results import lock, store
from bmsy.results.store import open_store

pytestmark = pytest.mark.slow

SCENARIOS = json.dumps({"folders": {"gone": "gone"}})
OLD = {
    "fit.nc": "old fit",
    "summary.csv": "old summary",
    "trajectories.csv": "the same",
    "projection.csv": "old advice",
    "scenarios.json": SCENARIOS,
    "gone/fit.nc": "old scenario",
    "comparison/projection.csv": "old pooled advice",
}
NEW = {
    "fit.nc": "new fit",
    "summary.csv": "new summary",
    "trajectories.csv": "the same",
    "added/fit.nc": "new scenario",
}
MINE = {"notes.txt": b"mine", "comparison/mine.csv": b"mine too"}
OPERATIONS = ("replace", "mkdir", "unlink", "rmdir", "fsync")


def update(folder, files):
    with open_store(folder, folders=["gone", "added"]) as opened:
        for contents in (opened.contents, *opened.contents.folders.values()):
            contents.retire_all()
        for name, text in files.items():
            inner, _, name = name.rpartition("/")
            (opened.contents.folder(inner) if inner else opened.contents).put(name, text)
        return opened.commit()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "DATED", "2001-02-03_040506")
    monkeypatch.setattr(lock, "_PATIENCE", 0.05)
    update(folder := tmp_path / "results", OLD)
    for name, content in MINE.items():
        (folder / name).write_bytes(content)
    return folder


class Killed(BaseException):
    pass


@contextmanager
def failing(at, error, *, for_ever):
    """Fail file operation number `at`. After a kill nothing more is done, clean-up included."""
    calls = []

    def wrap(real):
        def operation(*arguments, **options):
            calls.append(real.__name__)
            if len(calls) == at or (for_ever and len(calls) > at):
                raise error
            return real(*arguments, **options)

        return operation

    with pytest.MonkeyPatch.context() as patch:
        for name in OPERATIONS:
            patch.setattr(os, name, wrap(getattr(os, name)))
        patch.setattr(Path, "open", wrap(Path.open))
        yield calls


def results(files):
    return {k: v.decode() for k, v in files.items() if ".bmsy" not in k and k not in MINE}


def test_replaced_files_go_to_a_dated_folder_under_their_own_paths(folder):
    done = update(folder, NEW)
    assert done.outdated == folder / "outdated/2001-02-03_040506"
    moved = {name: text for name, text in OLD.items() if name != "trajectories.csv"}
    assert results(snapshot(done.outdated)) == moved
    assert not (folder / "gone").exists()
    second = update(folder, OLD)
    assert results(snapshot(done.outdated)) == moved
    assert (second.outdated / "fit.nc").read_text() == "new fit"
    assert {name: (folder / name).read_bytes() for name in MINE} == MINE


@pytest.mark.parametrize(
    ("error", "for_ever"),
    [
        (Killed(), True),
        (KeyboardInterrupt(), False),
        (OSError(errno.ENOSPC, "No space left on device"), False),
        (OSError(errno.ENOSPC, "No space left on device"), True),
    ],
    ids=["kill", "interrupt", "one failure", "full disk"],
)
def test_a_failure_at_every_file_operation(folder, tmp_path, error, for_ever):
    before = snapshot(folder)
    update(whole := shutil.copytree(folder, tmp_path / "whole"), NEW)
    after, outcomes = snapshot(whole), set()
    for at in count(1):
        trial = shutil.copytree(folder, tmp_path / f"trial {at}")
        with failing(at, error, for_ever=for_ever) as calls:
            try:
                update(trial, NEW)
                told = False
            except (Killed, KeyboardInterrupt, InputError):
                told = True
        if len(calls) < at:
            break
        shown = {text for name, text in results(snapshot(trial)).items() if "outdated" not in name}
        assert not ({"old fit", "old summary"} & shown and {"new fit", "new summary"} & shown), at
        if told and not for_ever:
            assert results(snapshot(trial)) in (results(before), results(after)), at
        with open_store(trial):
            pass
        assert snapshot(trial) in (before, after), at
        assert told or snapshot(trial) == after, at
        assert (
            not told or isinstance(error, Killed | KeyboardInterrupt) or snapshot(trial) == before
        )
        outcomes.add(snapshot(trial) == after)
        update(trial, NEW)
        assert snapshot(trial) == after, at
    assert at > 50 and outcomes == {False, True}


def killed_halfway(folder, when):
    """Kill an update just before it brings in the file `when`."""
    replace = os.replace

    def dying(source, target):
        if dying.dead or Path(target) == folder / when:
            dying.dead = True
            raise Killed
        replace(source, target)

    dying.dead = False
    with pytest.MonkeyPatch.context() as patch, pytest.raises(Killed):
        patch.setattr(os, "replace", dying)
        update(folder, NEW)


def test_a_kill_at_every_operation_of_the_recovery(folder, tmp_path):
    before = snapshot(folder)
    killed_halfway(folder, "added/fit.nc")
    for at in count(1):
        trial = shutil.copytree(folder, tmp_path / f"trial {at}")
        try:
            with failing(at, Killed(), for_ever=True), open_store(trial):
                pass
        except Killed:
            with open_store(trial):
                assert snapshot(trial) == before, at
        else:
            break
    assert at > 20


def test_a_command_on_a_sub_folder_undoes_the_update_of_the_whole(folder):
    before = snapshot(folder)
    killed_halfway(folder, "added/fit.nc")
    assert store.peek(folder / "gone").files == {"fit.nc": b"old scenario"}
    assert snapshot(folder) == before


def test_recovery_keeps_what_the_user_did_after_the_kill(folder):
    killed_halfway(folder, "summary.csv")
    (folder / "fit.nc").write_text("new fit, edited")
    (folder / "summary.csv").write_text("my own")
    with open_store(folder) as opened:
        assert set(opened.contents.obstacles) == {"fit.nc", "summary.csv"}
    texts = set(results(snapshot(folder)).values())
    assert {"new fit, edited", "my own", *OLD.values()} == texts


@pytest.mark.parametrize("name", ["fit.nc", "summary.csv", "comparison/projection.csv"])
def test_a_file_that_is_open_in_another_program_is_named(folder, monkeypatch, name):
    before, replace = snapshot(folder), os.replace

    def as_on_windows(source, target):
        if folder / name in (Path(source), Path(target)):
            raise PermissionError(13, "The file is being used by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(InputError, match="Close any program") as error:
        update(folder, NEW)
    assert str(error.value).startswith(f"Cannot write {folder / name}: The file is being used")
    assert snapshot(folder) == before


def test_a_second_writer_is_refused_until_the_first_is_killed(folder):
    code = (
        "import sys, pathlib; from bmsy.results.store import open_store\n"
        "with open_store(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    before, pipe = snapshot(folder), subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", code, folder], stdin=pipe, stdout=pipe) as first:
        assert first.stdout.readline()
        for place in (folder, folder / "gone"):
            with pytest.raises(InputError, match="Another bmsy command is writing"):
                update(place, {"fit.nc": "rival"})
        assert snapshot(folder) == before
        first.kill()
    update(folder, NEW)
    assert (folder / "fit.nc").read_text() == "new fit"


@pytest.mark.parametrize("name", ["summary.csv", "summary.json"])
def test_a_file_that_is_saved_during_the_work_is_not_replaced(folder, name):
    with open_store(folder) as opened:
        opened.contents.put("fit.nc", "new fit")
        opened.contents.put(name, "new")
        (folder / name).write_text("saved meanwhile")
        before = snapshot(folder)
        with pytest.raises(InputError, match=name):
            opened.commit()
    assert snapshot(folder) == before


def test_an_edited_file_stays_and_the_user_is_told(folder):
    (folder / "projection.csv").write_text("old advice, with my notes")
    assert update(folder, NEW).left == ("projection.csv",)
    assert (folder / "projection.csv").read_text() == "old advice, with my notes"
    with pytest.raises(InputError, match=r"projection\.csv was changed after bmsy wrote it"):
        update(folder, OLD)


def test_links_are_the_users(folder, tmp_path):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    (folder / "added").symlink_to(elsewhere)
    with pytest.raises(InputError, match="added is needed for results"):
        update(folder, NEW)
    (folder / "fit.nc").rename(elsewhere / "fit.nc")
    (folder / "fit.nc").symlink_to(elsewhere / "fit.nc")
    with pytest.raises(InputError, match=r"fit\.nc was changed"):
        update(folder, {"fit.nc": "new"})
    assert snapshot(elsewhere) == {"fit.nc": b"old fit"}


def test_a_record_or_journal_cannot_name_a_file_outside_its_folder(folder, tmp_path):
    (tmp_path / "outside.txt").write_text("old fit")
    record = json.loads((folder / ".bmsy/record.json").read_text())
    record["files"]["../outside.txt"] = record["files"]["fit.nc"]
    (folder / ".bmsy/record.json").write_text(json.dumps(record))
    assert "../outside.txt" not in store.peek(folder).files
    move = {"from": "taken.txt", "to": "../outside.txt"}
    (folder / ".bmsy/journal.json").write_text(json.dumps({"moves": [move], "made": []}))
    with pytest.raises(InputError, match="cannot be read"):
        update(folder, NEW)
    assert (tmp_path / "outside.txt").exists()


def test_nothing_stays_if_nothing_is_written(tmp_path):
    with open_store(tmp_path / "a" / "b") as opened:
        opened.commit()
    assert list(tmp_path.iterdir()) == []


def test_prune_deletes_only_replaced_files_that_are_unchanged(folder, command):
    dated = [update(folder, files).outdated for files in (NEW, OLD) * 6]
    (dated[0] / "summary.csv").write_text("edited")
    (dated[1] / "mine.txt").write_text("added")
    (folder / "outdated/report.html").write_text("from the first release")
    for files in (OLD, NEW):
        update(folder / "another assessment", files)
    present = {k: v for k, v in snapshot(folder).items() if not k.startswith("outdated")}
    assert command("prune", folder, "--keep", 2).code == 0
    assert [path for path in dated[2:] if path.exists()] == dated[-2:]
    assert dated[-1] / "fit.nc" in bmsy.prune(folder)
    left = snapshot(folder / "outdated")
    assert sorted(left.values()) == [b"added", b"edited", b"from the first release"]
    assert snapshot(folder) == present | {f"outdated/{k}": v for k, v in left.items()}
    assert "no record" in command("prune", ".").err
    assert "0 or more" in command("prune", folder, "--keep", -1).err


@pytest.mark.skipif(os.name != "posix", reason="permissions")
def test_all_who_share_a_folder_can_work_in_it(tmp_path):
    (shared := tmp_path / "shared").mkdir()
    shared.chmod(0o777)
    for files in (OLD, NEW):
        update(shared, files)
    assert {path.stat().st_mode & 0o777 for path in shared.rglob("*") if path.is_dir()} == {0o777}
