"""Audio through PulseAudio and JACK, and chords out to oscdump, Pure Data and a JACK MIDI monitor."""

import os
import re
import signal
import time
from itertools import pairwise

import numpy as np
import pytest
import soundfile

from livechords.harmony.midi_notes import CONTINUE, START, STOP
from livechords.live.outputs.midi_clock import SONG_POSITION, TICK
from livechords.support.files import shipped
from tests import clips
from tests.rig import LIVECHORDS, free_port, held_notes, midi_messages, need, udp_is_bound, wait_until


def on_channel(channel, *notes):
    return {(channel, note) for note in notes}


C, G, AM, F = (on_channel(1, *notes) for notes in ((60, 64, 67), (67, 71, 74), (69, 72, 76), (65, 69, 72)))
TO_MONITOR = ("--midi", "midi-monitor", "--vocabulary", "majmin")


def in_order(wanted, seen):
    remaining = iter(seen)
    return all(each in remaining for each in wanted)


def osc_labels(receiver):
    return re.findall(r'/livechords/chord ssiff "\S+" "(\S+)"', receiver.out)


def dropped_seconds(listener):
    return float(["0", *re.findall(r"([\d.]+) s of audio dropped", listener.err)][-1])


@pytest.fixture(scope="module")
def long_c(tmp_path_factory):
    path = tmp_path_factory.mktemp("long") / "c.wav"
    soundfile.write(path, clips.strummed("C " * 30, rate=16000), 16000)
    return path


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_chords_go_from_pulseaudio_to_osc_and_midi(rig, clip_file, stop):
    rig.pulse(), rig.jack()
    port = free_port()
    receiver, monitor = rig.oscdump(port), rig.midi_monitor()
    listener = rig.listen("--input", "PULS", "--osc", port, "--json", *TO_MONITOR)
    rig.play(clip_file)
    wait_until(lambda: "F:maj" in listener.labels())
    os.killpg(listener.pid, stop)  # the whole group, as a terminal's Ctrl-C does
    assert listener.wait(20) == 0
    assert clips.triads(listener.labels()) == clips.TRIADS
    wait_until(lambda: osc_labels(receiver) == listener.labels())
    assert re.search(r'/livechords/chord ssiff "Am" "A:min" 9 0\.\d+ \d+\.\d+', receiver.out)
    for line in (
        'name s "G"',
        "root i 7",
        'quality s "min"',
        "bass i 9",
        "notes iii 9 0 4",
        'key s "C"',
        "confidence f",
    ):
        assert f"/livechords/{line}" in receiver.out
    wait_until(lambda: in_order([C, G, AM, F, set()], held_notes(midi_messages(monitor))))
    assert held_notes(midi_messages(monitor))[-1] == set()


@pytest.mark.parametrize("stop", [signal.SIGHUP, signal.SIGQUIT, signal.SIGKILL])
def test_virtual_port_is_released_and_the_take_opens(rig, tmp_path, stop):
    rig.jack()
    monitor = rig.midi_monitor()
    listener = rig.listen_to_pipe("--midi", "--vocabulary", "majmin", "--record", tmp_path)
    listener.feed(np.zeros(1600), 16000)
    rig.jack_port("livechords:out")
    wait_until(lambda: rig.run("jack_connect", "livechords:out", "midi-monitor:input").returncode == 0)
    listener.feed(clips.strummed("C C C", rate=16000), 16000)
    wait_until(lambda: held_notes(midi_messages(monitor))[-1] == C)
    (take,) = tmp_path.glob("*.wav")
    wait_until(lambda: soundfile.info(take).duration > 4 and "\t4." in take.with_suffix(".lab").read_text())
    os.killpg(listener.pid, stop)  # the whole job, as `kill -9 %1` and Ctrl-\\ do
    assert listener.wait(20) == (-stop if stop == signal.SIGKILL else 0)
    wait_until(lambda: held_notes(midi_messages(monitor))[-1] == set())
    assert soundfile.info(take).duration > 4
    assert take.with_suffix(".lab").read_text().split()[-1] == "C:maj"


def test_midi_works_through_the_package_of_later_pythons(rig, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.modules['rtmidi'] = None")
    rig.environment["PYTHONPATH"] = os.pathsep.join([str(tmp_path), rig.environment.get("PYTHONPATH", "")])
    without_a_server = rig.run(*LIVECHORDS, "devices")
    assert "Traceback" not in without_a_server.err
    rig.jack()
    monitor = rig.midi_monitor()
    listener = rig.listen_to_pipe(*TO_MONITOR)
    listener.feed(clips.strummed("C C C", rate=16000), 16000)
    wait_until(lambda: held_notes(midi_messages(monitor))[-1] == C)
    assert listener.stop() == 0
    wait_until(lambda: held_notes(midi_messages(monitor))[-1] == set())


def test_beats_and_forecasts_go_out_over_osc_and_the_clock_over_midi(rig, song_file):
    rig.jack()
    port = free_port()
    receiver, monitor = rig.oscdump(port), rig.midi_monitor()
    flags = ["--osc", port, "--midi", "midi-monitor", "--midi-clock", "--no-midi-notes"]
    listener = rig.listen(song_file, *flags, "--osc-tempo", "--osc-tempo-send", "/tempo/raw {bpm}")
    wait_until(lambda: re.search(r'/livechords/next ssff "\w+" "[A-G]:\w+" [\d.]+ 0\.\d+', receiver.out), 60)
    wait_until(lambda: re.search(r"/livechords/beat iif 1 4 1(19|20)\.", receiver.out), 60)
    wait_until(lambda: (START,) in midi_messages(monitor), 60)
    assert listener.stop() == 0
    wait_until(lambda: midi_messages(monitor)[-1] == (STOP,))
    assert min(status for status, *_ in midi_messages(monitor)) >= SONG_POSITION
    assert re.search(r"/tempo/raw f 1[12]\d\.", receiver.out)


def test_6_8_has_72_ticks_to_the_bar_and_a_pause_does_not_rewind_the_receiver(rig, tmp_path):
    rig.jack()
    port = free_port()
    receiver, monitor = rig.oscdump(port), rig.midi_monitor()
    piece = clips.band("C G Am F C G Am F Dm G", bpm=80, metre=2, steps=3)[0]
    pause = np.zeros(4 * clips.RENDERED_RATE)
    soundfile.write(path := tmp_path / "jig.wav", np.concatenate([piece, pause, piece]), clips.RENDERED_RATE)
    flags = ["--midi-clock", "--midi-voicing", "bass", "--osc", port, "--osc-tempo", "--osc-tempo-send", "/t {bpm}"]
    assert rig.listen(path, *TO_MONITOR, *flags, "--meter", "6/8").wait(90) == 0
    wait_until(lambda: not held_notes(midi_messages(monitor))[-1])
    messages = midi_messages(monitor)
    statuses = [status for status, *_ in messages]
    changes = [at for at, status in enumerate(statuses) if status == 0x90]
    ticks_in_bars = [statuses[first:end].count(TICK) for first, end in pairwise(changes[-6:])]
    assert np.mean(ticks_in_bars) == pytest.approx(72, abs=3)
    assert float(receiver.out.rpartition("/t f ")[2].split()[0]) == pytest.approx(120, abs=3)
    assert statuses.count(START) == 1
    resumed = len(statuses) - statuses[::-1].index(CONTINUE) - 1
    status, low, high = messages[resumed - 1]
    bars_played, sixteenths = divmod(low + 128 * high, 12)
    assert (status, bars_played >= 5, sixteenths) == (SONG_POSITION, True, 0)


@pytest.mark.parametrize(
    ("flags", "wanted"),
    [
        ("--midi-voicing smooth", [C, on_channel(1, 62, 67, 71), on_channel(1, 64, 69, 72), on_channel(1, 65, 69, 72)]),
        ("--midi-voicing bass --midi-octave 3 --midi-channel 5", [on_channel(5, note) for note in (36, 43, 45, 41)]),
        ("--midi-bass-channel 2 --midi-restrike --midi-sysex", [C | {(2, 48)}, G | {(2, 55)}, AM | {(2, 57)}]),
    ],
)
def test_voicings_and_sysex_reach_the_monitor(rig, clip_file, flags, wanted):
    rig.jack()
    monitor = rig.midi_monitor()
    assert rig.listen(clip_file, "--fast", *TO_MONITOR, *flags.split()).wait(60) == 0
    wait_until(lambda: in_order([*wanted, set()], held_notes(midi_messages(monitor))))
    sysex = [bytes(message).hex(" ") for message in midi_messages(monitor) if message[0] == 0xF0]
    assert ("f0 43 7e 02 36 08 7f 7f f7" in sysex) == ("sysex" in flags)


def test_pure_data_receives_through_the_shipped_patch(rig, clip_file, tmp_path):
    need("pd")
    port, patch = free_port(), tmp_path / "livechords.pd"
    patch.write_text((shipped("configs") / "listen" / "livechords.pd").read_text().replace("9000", str(port)))
    pd = rig.start("pd", "-nogui", "-noaudio", "-nomidi", "-nrt", "-noprefs", "-stderr", patch)
    wait_until(lambda: udp_is_bound(port))
    assert rig.listen(clip_file, "--fast", "--osc", port, "--vocabulary", "majmin").wait(60) == 0
    wait_until(lambda: in_order(["C", "G", "Am", "F"], re.findall(r"chord: symbol (\S+)", pd.err)))
    assert "error" not in pd.err


@pytest.mark.parametrize(
    ("config", "wanted"),
    [
        ("reaper", ['/track/1/name s "Am"', '/marker_id/10003/name s "Am"', "/marker_id/10003/time f 3."]),
        ("ableton", ['/live/track/set/name is 0 "Am"']),
    ],
)
def test_daw_configs_reach_every_destination(rig, clip_file, config, wanted):
    ports = free_port(), free_port()
    receivers = [rig.oscdump(port) for port in ports]
    rig.listen(clip_file, "--fast", "--config", config, "--osc", ports[0], "--osc", f"localhost:{ports[1]}").wait(60)
    for receiver in receivers:
        wait_until(lambda receiver=receiver: all(line in receiver.out for line in wanted))
        assert "/livechords/" not in receiver.out


def test_a_dead_input_releases_the_notes_and_tracking_resumes(rig, long_c, clip_file):
    server, _ = rig.pulse(), rig.jack()
    monitor = rig.midi_monitor()
    listener = rig.listen("--input", "pulse", "--json", *TO_MONITOR)
    rig.play(long_c)
    wait_until(lambda: held_notes(midi_messages(monitor))[-1] == C)
    server.stop(signal.SIGKILL)
    wait_until(lambda: "The input has gone" in listener.err and held_notes(midi_messages(monitor))[-1] == set())
    assert listener.labels()[-1] == "N"
    rig.pulse()
    wait_until(lambda: "Skipped to the present" in listener.err)
    lost_at = listener.changes()[-1]["start"]
    rig.play(clip_file)
    wait_until(lambda: "A:min" in listener.labels())
    assert listener.changes()[listener.labels().index("A:min")]["start"] > lost_at + dropped_seconds(listener) + 2
    assert listener.stop() == 0
    assert listener.err.count("The input has gone") == 1


def test_jack_may_die_and_come_back_under_both_input_and_midi(rig, tmp_path):
    need("sndfile-jackplay")
    soundfile.write(clip := tmp_path / "g.wav", clips.strummed("G G", rate=48000), 48000)
    server, first_monitor = rig.jack(), rig.midi_monitor()
    listener = rig.listen("--input", "system", "--json", *TO_MONITOR)
    server.stop(signal.SIGKILL)
    wait_until(lambda: "The input has gone" in listener.err and "the port has gone" in listener.err)
    first_monitor.stop(signal.SIGKILL)  # JACK names a client's socket after it, so a namesake would clash
    rig.jack()
    monitor = rig.midi_monitor()
    rig.jack_port("PortAudio:in_0")

    def played_and_heard():
        # A port is listed before it can be connected to, so the first playing may reach nobody.
        rig.run("sndfile-jackplay", "--autoconnect=PortAudio:in_0", clip)
        print(listener.err, listener.labels(), rig.run("jack_lsp", "-c").out)
        return G in held_notes(midi_messages(monitor))

    wait_until(played_and_heard, 45)
    assert listener.stop() == 0
    assert listener.err.count("the port has gone") == 1


def test_a_stall_is_skipped_and_counted_in_later_times(rig, clip_file):
    rig.pulse()
    listener = rig.listen("--input", "pulse", "--json")
    wait_until(lambda: "exact zeros" in listener.err)
    os.killpg(listener.pid, signal.SIGSTOP)
    time.sleep(2.5)
    os.killpg(listener.pid, signal.SIGCONT)
    wait_until(lambda: dropped_seconds(listener) > 1.5)
    rig.play(clip_file)
    wait_until(lambda: "G:maj" in listener.labels())
    assert listener.changes()[listener.labels().index("G:maj")]["start"] > dropped_seconds(listener) + 1.7 + 1


def test_absent_receivers_get_one_warning_each_and_the_chords_when_they_come(rig):
    def after_more_chords(condition):
        listener.feed(clips.strummed("C G", rate=8000), 8000)
        return condition()

    rig.jack()
    monitor, port = rig.midi_monitor(), free_port()
    listener = rig.listen_to_pipe("--json", "--osc", port, *TO_MONITOR)
    wait_until(lambda: after_more_chords(lambda: "nothing is listening" in listener.err))
    monitor.stop(signal.SIGINT)
    wait_until(lambda: after_more_chords(lambda: "the port has gone" in listener.err))
    receiver, monitor = rig.oscdump(port), rig.midi_monitor()
    wait_until(lambda: after_more_chords(lambda: osc_labels(receiver) and C in held_notes(midi_messages(monitor))))
    assert listener.stop() == 0
    assert (listener.err.count("nothing is listening"), listener.err.count("the port has gone")) == (1, 1)


def test_devices_are_listed_and_an_unknown_one_gets_one_line(rig):
    rig.pulse(), rig.jack(), rig.midi_monitor()
    listed = rig.run(*LIVECHORDS, "devices")
    assert "pulse (ALSA), 2 channels" in listed.out
    assert "midi-monitor:input" in listed.out
    for flags, remedy in ((["--input", "theremin"], "pulse"), (["--midi", "theremin"], "midi-monitor:input")):
        refused = rig.run(*LIVECHORDS, "listen", *flags)
        (line,) = refused.err.splitlines()
        assert (refused.returncode, "theremin" in line, remedy in line) == (1, True, True)


def test_a_midi_ports_name_keeps_its_accents(rig):
    rig.jack(), rig.midi_monitor()
    rig.start("jack_midi_dump", "Flügel")
    rig.jack_port("Flügel:input")
    assert "Flügel:input" in rig.run(*LIVECHORDS, "devices").out
