import errno
import json
import threading
from contextlib import closing
from datetime import timedelta
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import intake, wire
from acquisition.archive import DamagedError
from acquisition.capture import now
from acquisition.instrument import ClosingError
from acquisition.journal import Journal
from tests.junk import JUNK
from tests.line import sleeve, trace


@pytest.fixture
def journal(tmp_path):
    with closing(Journal(tmp_path)) as journal:
        yield journal


def test_a_capture_comes_back_as_it_went_in(journal):
    capture = sleeve("../β 7", details={"file": "sleeve_7.csv"})
    journal.append(capture, source="sleeve_7.csv@1")
    journal.append(capture)
    (entry,) = journal.captures_after(0, 10)
    loaded = journal.load_capture(entry)
    assert wire.header_of(loaded) == wire.header_of(capture)
    assert np.array_equal(loaded.clouds["surface"], capture.clouds["surface"])
    assert np.array_equal(loaded.calibration.points, capture.calibration.points)
    assert journal.taken_from("roundness", "sleeve_7.csv@1") == entry
    journal.append(again := sleeve("7"), source="sleeve_7.csv@1")
    assert journal.taken_from("roundness", "sleeve_7.csv@1").header["id"] == again.id
    assert not journal.taken_from("other", "sleeve_7.csv@1")


def test_a_file_name_that_is_not_unicode_is_journalled(journal):
    journal.append(sleeve("caf\udce9"), source="caf\udce9")
    assert journal.captures_after(0, 1)[0].header["serial"] == "caf?"
    assert journal.taken_from("roundness", "caf\udce9")


def test_recovery_indexes_whole_files_and_reports_a_torn_one(journal):
    whole = sleeve("whole")
    journal.append(whole, source="file")
    journal.append(sleeve("torn", calibration=None))
    journal.index.rows("DELETE FROM records")
    journal.path(3).write_bytes(journal.path(3).read_bytes()[:500])
    partial = journal.path(4).with_name(".000000004.npz.partial")
    partial.touch()
    journal.recover()
    first, second = journal.captures_after(0, 10)
    assert journal.load_capture(first).id == whole.id
    assert journal.taken_from("roundness", "file")
    assert "000000003.npz is damaged" in second.header["fault"]
    assert not partial.exists()


def test_a_flipped_bit_is_never_read_as_a_point(journal):
    capture = sleeve(calibration=None, clouds={"surface": trace(51.0, 5, 720)})
    journal.append(capture)
    (entry,), sound = journal.captures_after(0, 1), journal.path(1).read_bytes()
    array = sound.index(b"arr_0.npy") - 30
    refused = 0
    # The array's headers, a point, and the archive's directory.
    for place in [*range(array, array + 140), len(sound) // 2, *range(-140, 0)]:
        for bit in (1, 2, 64):
            content = bytearray(sound)
            content[place] ^= bit
            journal.path(1).write_bytes(content)
            try:
                points = journal.load_capture(entry).clouds["surface"]
            except DamagedError:
                refused += 1
            else:
                assert np.array_equal(points, capture.clouds["surface"])
    assert refused > 300


def test_a_changed_certificate_in_the_index_is_not_believed(journal):
    journal.append(sleeve())
    journal.index.rows("UPDATE records SET header = replace(header, '44.955', '44.975')")
    with pytest.raises(DamagedError, match="not the one in the index"):
        journal.load_capture(journal.captures_after(0, 1)[0])


def test_details_that_are_not_json_cost_the_verdict_and_not_the_points(journal):
    details = {"temperature": float("nan"), "tool": "P1"}
    intake.JournalIntake(journal, Mock(), Mock()).submit(sleeve(details=details))
    kept = journal.load_capture(journal.captures_after(0, 1)[0])
    assert kept.fault == "the instrument gave temperature as nan"
    assert kept.details == {"temperature": None, "tool": "P1"}
    assert np.array_equal(kept.clouds["surface"], trace(51.0))


def test_retention_spares_calibrations_new_captures_and_the_backlog(journal):
    for serial in "ab":
        journal.append(sleeve(serial))
    journal.prune(now() - timedelta(days=1), through=4)
    assert all(journal.path(n).exists() for n in (1, 2, 3, 4))
    journal.prune(now() + timedelta(days=1), through=3)
    assert [journal.path(n).exists() for n in (1, 2, 3, 4)] == [True, False, True, True]
    with pytest.raises(DamagedError, match="retention"):
        journal.load_capture(journal.captures_after(0, 1)[0])


def test_nobody_hears_of_a_capture_until_the_disk_takes_it(journal, monkeypatch):
    observers, announce = Mock(), Mock()
    submitter = intake.JournalIntake(journal, observers, announce)
    monkeypatch.setattr(intake, "RETRY_SECONDS", 0.01)
    refused = threading.Event()

    def full(*_):
        refused.set()
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", full)
        thread = threading.Thread(target=submitter.submit, args=[sleeve()])
        thread.start()
        refused.wait()
        assert not (observers.send_multipart.called or announce.called)
    thread.join()
    assert (journal.count_after(0), announce.call_count, submitter.trouble) == (1, 1, None)

    monkeypatch.setattr("os.fsync", full)
    submitter.closing.set()
    with pytest.raises(ClosingError, match="No space"):
        submitter.submit(sleeve())


def test_a_cloud_past_the_limit_is_kept_and_refused(journal, monkeypatch):
    monkeypatch.setattr(intake, "MAX_CLOUD_POINTS", 100)
    intake.JournalIntake(journal, Mock(), Mock()).submit(sleeve())
    assert journal.captures_after(0, 1)[0].header["fault"] == (
        "surface has 270 points; the limit is 100"
    )


@given(st.data())
def test_a_broken_message_is_refused_or_keeps_its_points(data):
    capture = sleeve()
    header, clouds = wire.pack(capture)
    header = json.loads(wire.to_json(header))
    table = data.draw(st.sampled_from([header, header["calibration"], header["clouds"][0]]))
    table[data.draw(st.sampled_from(sorted(table)))] = data.draw(JUNK)
    cut = data.draw(st.sampled_from([None, -8, -3]))
    try:
        unpacked = wire.unpack(header, [cloud.tobytes()[:cut] for cloud in clouds])
    except ValueError:
        return
    assert np.array_equal(*unpacked.clouds.values(), capture.clouds["surface"])
