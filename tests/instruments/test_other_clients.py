"""Clients that other people wrote must read the right values too, lest a driver and its simulator be wrong together."""

import numpy as np
import pytest
import pyvisa

from harvestbench.instruments.sim import Rig, make_simulator
from support import needs_pty, wait_for


def level(value):
    return lambda times: value + 0 * times


@needs_pty
@pytest.mark.parametrize("amperes", [5e-6, 160e-6, 9e-3, 0.3])
def test_ppk2_api(amperes):
    from ppk2_api.ppk2_api import PPK2_API

    with make_simulator("ppk2", Rig({0: level(amperes), 3: level(1)})).start_on_pty() as simulator:
        client = PPK2_API(simulator.resource, timeout=1)
        assert client.get_modifiers()
        client.use_source_meter()
        client.set_source_voltage(3300)
        client.toggle_DUT_power("ON")
        client.start_measuring()
        microamps, pins = client.get_samples(client.ser.read(4000))
        client.ser.close()
    assert np.mean(microamps) == pytest.approx(amperes * 1e6, rel=0.002)
    assert set(pins) == {0b100}
    assert (simulator.millivolts, simulator.rejected) == (3300, [])


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_pymeasures_keysight_driver():
    pytest.importorskip("pymeasure", reason="PyMeasure is not installed")
    from pymeasure.instruments.keysight import KeysightDSOX1102G

    with make_simulator("keysight-infiniivision", Rig({2: level(0.23)})).start() as simulator:
        scope = KeysightDSOX1102G(simulator.resource, visa_library="@py", read_termination="\n", write_termination="\n")
        scope.ch2.probe_attenuation, scope.ch2.scale, scope.ch2.offset, scope.timebase_scale = 10, 0.5, 2.0, 1e-3
        scope.stop()
        data, preamble = scope.download_data("channel2", 2000)
        assert scope.ch2.offset == preamble["yorigin"] == 2.0
        scope.adapter.close()
    assert (len(data), preamble["xincrement"]) == (2000, 5e-6)
    assert data.mean() == pytest.approx(2.3, abs=0.002)
    assert simulator.rejected == []


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("mode", "points"), [("NORMal", 1200), ("RAW", 1_200_000)])
def test_the_ds1054z_package(mode, points, monkeypatch):
    ds1054z = pytest.importorskip("ds1054z", reason="ds1054z is not installed; it needs Python 3.12 or earlier")
    import vxi11

    with make_simulator("rigol-ds1000z", Rig({1: level(-0.31)})).start() as simulator:
        link = pyvisa.ResourceManager("@py").open_resource(simulator.resource, read_termination="\n", timeout=20_000)

        def read_message(*_, **__):
            if (first := link.read_bytes(1)) != b"#":
                return first + (link.read_raw() if first != b"\n" else b"")
            header = link.read_bytes(10)
            return first + header + link.read_bytes(int(header[1:]) + 1)

        # It speaks VXI-11 only, so its transport alone is pointed at the socket.
        monkeypatch.setattr(vxi11.Instrument, "write_raw", lambda _, data: link.write_raw(data + b"\n"))
        monkeypatch.setattr(vxi11.Instrument, "read_raw", read_message)
        monkeypatch.setattr(vxi11.Instrument, "open", lambda _: None)
        scope = ds1054z.DS1054Z("127.0.0.1")
        scope.set_probe_ratio(1, 10)
        scope.set_channel_scale(1, 0.5)
        scope.set_channel_offset(1, 2.5)
        scope.memory_depth = 1_200_000
        samples = scope.get_waveform_samples(1, mode)
        link.close()
    assert len(samples) == points
    assert np.mean(samples) == pytest.approx(-3.1, abs=0.003)
    assert simulator.rejected == []


def test_nidaqmxs_own_scaled_read():
    import grpc
    import nidaqmx

    with (
        make_simulator("ni-daq", Rig({1: level(1.234)})).start() as server,
        grpc.insecure_channel(server.resource, [("grpc.enable_http_proxy", 0)]) as channel,
    ):
        with nidaqmx.Task(grpc_options=nidaqmx.GrpcSessionOptions(channel, "")) as task:
            task.ai_channels.add_ai_voltage_chan("Dev1/ai1")
            task.timing.cfg_samp_clk_timing(1e5, sample_mode=nidaqmx.constants.AcquisitionType.CONTINUOUS)
            assert np.mean(task.read(1000)) == pytest.approx(1.234, abs=5e-5)
        assert wait_for(lambda: server.rejected == [])
