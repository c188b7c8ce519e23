import pytest

from simbench.errors import InputError
from simbench.records.backups import Restored, back_up, restore
from simbench.records.store import Store, store_path
from tests.records.samples import finished_run, header, outcome, reading


@pytest.fixture
def backup(tmp_path):
    return tmp_path / "backup.sqlite"


def everything(store):
    return [store.load(run_id) for run_id in store.ids()]


def test_a_restore_into_an_empty_store_gives_the_same_records(store, backup, tmp_path):
    finished_run(store, serial="A1")
    store.add(store.begin(header()), reading())
    assert back_up(store, backup) == 2
    with Store(tmp_path / "new.sqlite") as new:
        assert restore(new, backup) == Restored(added=2, already_here=0)
        assert restore(new, backup) == Restored(added=0, already_here=2)
        assert everything(new) == everything(store)
        assert [run.id for run in new.search("a1 quick")][-1] == 1


def test_a_restore_keeps_what_came_after_the_backup(store, backup):
    run_id = store.begin(header())
    back_up(store, backup)
    store.add(run_id, reading())
    finished_run(store)
    before = everything(store)
    restore(store, backup)
    assert everything(store) == before


def test_two_benches_merge_although_their_ids_clash(store, backup):
    with Store(backup) as other:
        number = other.find(finished_run(other, serial="theirs")).number
    finished_run(store, serial="ours")
    restore(store, backup)
    assert [record.device.serial for record in everything(store)] == ["ours", "theirs"]
    assert store.load(number).id == 2


@pytest.mark.parametrize(("ours", "kept"), [([], [[121]]), ([119], [[119], [121]])])
def test_a_run_finished_elsewhere_comes_back_and_displaces_nothing(store, backup, ours, kept):
    run_id = store.begin(header())
    back_up(store, backup)
    with Store(backup) as other:
        other.add(run_id, reading(121))
        other.conclude(run_id, outcome())
    for systolic in ours:
        store.add(run_id, reading(systolic))
    for _ in range(2):
        restore(store, backup)
    records = everything(store)
    assert [[one.systolic for one in record.readings] for record in records] == kept
    assert records[-1].finished


@pytest.mark.parametrize("share", [0, 0.0001, 0.5])
def test_a_truncated_backup_is_refused_and_changes_nothing(store, backup, share):
    with Store(backup) as other:
        finished_run(other)
    whole = backup.read_bytes()
    backup.write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(InputError, match=r"backup\.sqlite is damaged"):
        restore(store, backup)
    assert store.ids() == []


def test_a_backup_replaces_neither_a_file_unasked_nor_the_store(store, backup):
    back_up(store, backup)
    with pytest.raises(InputError, match="already exists"):
        back_up(store, backup)
    with pytest.raises(InputError, match="store itself"):
        back_up(store, store_path(), overwrite=True)
