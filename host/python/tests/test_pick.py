import csv
from pathlib import Path

import numpy as np
import pytest

import raytomo

obspy = pytest.importorskip("obspy")
pytestmark = pytest.mark.filterwarnings("ignore:Non-zero value found", "ignore:Many companies")

SHOTS, SPREAD = [-2.0, 15.0, 31.0, 48.0], np.arange(0.0, 48, 2)
TRUTH = np.concatenate([np.arcsinh(abs(SPREAD - shot) / 20) / 30 for shot in SHOTS])


def stream_of(shot, with_headers=True):
    """Recording starts 10 ms before the shot, on ground of 600 m/s and 60 more for each metre of depth."""
    stream = obspy.Stream()
    for x in SPREAD:
        after = np.maximum(0.00025 * np.arange(500) - 0.01 - np.arcsinh(abs(x - shot) / 20) / 30, 0)
        samples = np.sin(500 * after) * np.exp(-100 * after) / (2 + abs(x - shot))
        stream += obspy.Trace(samples.astype(np.float32), {"delta": 0.00025})
        header = {
            "source_coordinate_x": round(10 * shot),
            "group_coordinate_x": round(10 * x),
            "scalar_to_be_applied_to_all_coordinates": -10,
            "delay_recording_time": -10,
        }
        if with_headers:
            stream[-1].stats.segy = stream[-1].stats.su = {"trace_header": header}
    return stream


@pytest.mark.parametrize("kind", ["SEGY", "SU"])
def test_obspy_s_files_and_its_streams_give_the_command_s_picks(kind, command):
    Path("records").mkdir()
    for number, shot in enumerate(SHOTS):
        stream_of(shot).write(f"records/{number}.dat", format=kind)
    command("pick", "records", "--out", "command.csv")
    picks = raytomo.pick(Path("records"))
    assert np.allclose(picks.times, TRUTH, rtol=0, atol=0.0012) and picks.used.all()
    assert np.array_equal(picks.receivers[:24, 0], SPREAD) and list(picks.traces[23:25]) == [24, 1]
    picks.save("picks.csv")
    assert Path("picks.csv").read_text() == Path("command.csv").read_text() and Path("picks.html").exists()

    streams = [obspy.read(f"records/{number}.dat", format=kind) for number in range(4)]
    for given in (streams, sum(streams, obspy.Stream())):
        again = raytomo.pick(given)
        assert np.array_equal(again.times, picks.times) and np.array_equal(again.sources, picks.sources)


def test_plain_streams_take_positions_and_invert_to_their_ground():
    streams = [stream_of(shot, with_headers=False) for shot in SHOTS]
    streams[1][4].data[:] = 0
    picks = raytomo.pick(streams, sources=SHOTS, receivers=SPREAD, first_sample=-0.01, max_offset=45)
    assert (picks.records[28], picks.causes[28], picks.left_out[23]) == ("stream 2", "dead", "offset-limit")
    result = raytomo.invert(picks, regularizer="flat")
    assert np.median(result.velocity[np.argmin(abs(result.z + 5))]) == pytest.approx(900, rel=0.12)


def test_records_without_positions_are_picked_but_not_inverted():
    with pytest.warns(raytomo.SurveyWarning, match="no positions"):
        picks = raytomo.pick(stream_of(SHOTS[0], with_headers=False), first_sample=-0.01)
    assert np.allclose(picks.times, TRUTH[:24], rtol=0, atol=0.0012) and "24 of 24" in repr(picks)
    with pytest.raises(raytomo.InputError, match="no positions"):
        raytomo.invert(picks)


def test_seg2_streams_give_their_files_picks(public_data):
    paths = sorted(public_data("records/graphseg2").glob("*.dat"))[:3]
    files, streams = raytomo.pick(paths), raytomo.pick(obspy.read(path) for path in paths)
    assert np.array_equal(files.times, streams.times) and np.array_equal(files.sources, streams.sources)
    with pytest.warns(raytomo.SurveyWarning, match="station numbers"):
        picks = raytomo.pick(obspy.read(public_data("records/pyrefra/Rec_00001.seg2")), first_sample=-0.2)
    with public_data("records/pyrefra/picks.csv").open() as file:
        theirs = [row for row in csv.DictReader(file) if row["file"] == "Rec_00001.seg2"]
    assert np.median([abs(picks.times[int(row["trace"]) - 1] - float(row["time"])) for row in theirs]) < 0.002


def test_mistakes_are_named():
    stream, mixed, shifted = (stream_of(0, with_headers=False) for _ in range(3))
    mixed[0].stats.channel, mixed[1].stats.channel = "DPZ", "DPN"
    shifted[3].stats.starttime += 0.01
    for kind, words, records, keywords in [
        (TypeError, "or else ObsPy streams", [stream, "a.sg2"], {}),
        (TypeError, "or else ObsPy streams", np.zeros((3, 9)), {}),
        (TypeError, "colour", stream, {"colour": 1}),
        (TypeError, "both sources and receivers", stream, {"sources": [0]}),
        (raytomo.InputError, "2 receivers for 24 traces", stream, {"sources": [0], "receivers": [1, 2]}),
        (raytomo.InputError, "components N, Z", mixed, {}),
        (raytomo.InputError, "different times", shifted, {}),
        (raytomo.InputError, "no record", [], {}),
        (raytomo.InputError, "no traces", obspy.Stream(), {}),
        (FileNotFoundError, "absent", "absent.sg2", {}),
        (ZeroDivisionError, "division", stream, {"progress": lambda _: 1 / 0}),
    ]:
        with pytest.raises(kind, match=words):
            raytomo.pick(records, **keywords)
    with pytest.warns(raytomo.SurveyWarning, match="trimmed"):
        raytomo.pick(stream_of(-8).trim(obspy.UTCDateTime(0.001)))
