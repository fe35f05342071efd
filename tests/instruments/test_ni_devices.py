"""DAQs whose codes and ranges differ from the usual X Series."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from harvestbench.instruments.drivers.ni.codes import code_format
from harvestbench.instruments.sim.ni_devices import NI_9234, USB_6008, USB_6009, USB_6363
from rigs import recorded
from support import codes

DEVICES = [
    USB_6363,
    USB_6008,
    USB_6009,
    NI_9234,
    replace(USB_6008, product="right-justified unsigned", left_justified=False),
    replace(USB_6008, product="left-justified signed", unsigned=False),
    replace(NI_9234, product="right-justified 24 bits", left_justified=False),
]


def record(device, path, signal):
    channel = [{"name": "x", "terminal": "rse"}]
    return recorded(
        "ni-daq", path, seconds=1, signals=[signal], channel=channel, prepare=lambda daq: setattr(daq, "device", device)
    )


def test_the_check_value_of_a_usb_6008():
    channel = SimpleNamespace(
        ai_dev_scaling_coeff=[-10.2685, 3.18025e-4], ai_min=-10, ai_max=10, ai_raw_samp_size=16, ai_resolution=12
    )
    dtype, calibration = code_format(channel)
    as_read = np.array([0x9200], np.uint16).view(np.int16)
    assert calibration.apply(as_read.astype(dtype))[0] == pytest.approx(1.62, abs=0.005)
    assert (calibration.clip_low, calibration.clip_high) == (0, 0xFFE0)


@pytest.mark.parametrize("device", DEVICES, ids=lambda device: device.product)
def test_every_layout_of_codes_reads_true_with_no_range_stated(device, tmp_path):
    top_v = min(max(device.ranges_v), 10)

    def ramp(times):
        return top_v * (2 * np.minimum(times, 1) - 1)

    with record(device, tmp_path / "r.h5", ramp) as (found, live):
        channel = found.channel("x")
        assert np.abs(channel.values() - ramp(channel.times())).max() < 12 * top_v / 2**device.resolution
        assert not any(block.is_clipped for block in channel.blocks())
        assert (found.warnings, live.simulator.rejected) == ([], [])


@pytest.mark.parametrize("volts", [-50, 50])
@pytest.mark.parametrize("device", DEVICES, ids=lambda device: device.product)
def test_both_rails_are_marked_as_clipped(device, volts, tmp_path):
    with record(device, tmp_path / "r.h5", lambda times: volts + 0 * times) as (found, _):
        assert all(block.is_clipped for block in found.channel("x").blocks())


def test_a_coupling_that_cannot_be_changed_is_warned_of(tmp_path):
    with record(replace(NI_9234, coupling="ac"), tmp_path / "r.h5", np.sin) as (found, _):
        assert codes(found) == {"coupling"}
