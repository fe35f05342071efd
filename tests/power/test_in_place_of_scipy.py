"""Our own filters, peaks and distributions give what SciPy's do."""

import math
import sys
from itertools import product

import numpy as np
import pytest
from scipy import ndimage, signal, special

from harvestbench.analysis.signals import filters
from harvestbench.analysis.signals.chances import student_quantile
from harvestbench.analysis.signals.peaks import prominent_peaks
from harvestbench.analysis.signals.spectrum import spectrum
from harvestbench.daq import Block, ChannelSpec, Recording, RecordingWriter


def traces(lengths=(1, 2, 3, 8, 61, 500)):
    """Smooth, noisy, and coarse enough for flat tops and ties."""
    random = np.random.default_rng(0)
    for length in lengths:
        noise = random.normal(size=length)
        yield from (noise, noise.round(), noise.cumsum() + 1e3, noise.cumsum().round(), noise.astype(np.float32))


@pytest.mark.parametrize("ends", ["nearest", "mirror", "reflect", "constant"])
def test_the_running_mean(ends):
    for values, width in product([*traces(), np.arange(60.0).reshape(3, 20) ** 1.5], (1, 2, 3, 6, 25, 130)):
        given, found = values.copy(), filters.running_mean(values, width, ends)
        assert found.dtype == values.dtype and np.array_equal(values, given)
        np.testing.assert_allclose(found, ndimage.uniform_filter1d(values, width, mode=ends), rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize("ends", ["nearest", "mirror"])
@pytest.mark.parametrize("ranked", [-math.inf, math.inf], ids=["by numpy", "by scipy"])
def test_the_running_median(ends, ranked, monkeypatch):
    cases = list(product(traces((1, 2, 3, 8, 61, 1500)), (1, 3, 4, 5, 125)))
    wanted = [ndimage.generic_filter(v, lambda w: np.sort(w)[len(w) // 2], width, mode=ends) for v, width in cases]
    monkeypatch.setattr(filters, "_ranked_values", ranked)
    if ranked < 0:
        monkeypatch.delitem(sys.modules, "scipy.ndimage")
    for (values, width), right in zip(cases, wanted, strict=True):
        np.testing.assert_array_equal(filters.running_median(values, width, ends), right, strict=True)
    assert ("scipy.ndimage" in sys.modules) == (ranked > 0)


def test_the_running_maximum_and_the_opening():
    for values, width in product(traces(), (1, 3, 5, 9, 33, 131)):
        assert np.array_equal(filters.running_maximum(values, width), ndimage.maximum_filter1d(values, width))
        assert np.array_equal(filters.without_peaks(values, width), ndimage.grey_opening(values, width))


def test_peaks():
    compared = 0
    for trace, quantile, prominence in product(traces(), (0, 0.5, 0.9), (0, 1, 2.5)):
        values = trace.astype(float)
        peaks = prominent_peaks(values, height := np.quantile(values, quantile), prominence)
        assert np.array_equal(peaks, signal.find_peaks(values, height=height, prominence=prominence)[0])
        compared += len(peaks)
    assert compared > 1000


def test_students_quantile():
    freedoms = [1, 1.3, 2, 3, 7.5, 30, 400, 1000.0, 1999, 2000, 10**5, 10**9]
    for freedom, chance in product(freedoms, (0.6, 0.9, 0.975, 0.9995, 1 - 1e-6)):
        assert student_quantile(freedom, chance) == pytest.approx(special.stdtrit(freedom, chance), rel=1e-9)
    assert student_quantile(1, 0.975) == pytest.approx(math.tan(0.475 * math.pi), rel=1e-13)
    assert math.isnan(student_quantile(0, 0.975))


@pytest.mark.parametrize("length", [200, 201])
def test_the_spectrum(tmp_path, length):
    values = np.random.default_rng(0).normal(2, 1, length)
    with RecordingWriter(tmp_path / "a.h5", [ChannelSpec("v", "V", 50.0, dtype="float64")]) as writer:
        writer.write(Block("v", values, 0, 50.0))
    with Recording(tmp_path / "a.h5") as recording:
        found = spectrum(recording.channels[0], 0, length)
    hertz, power = signal.periodogram(values, 50, "hann", scaling="spectrum")
    np.testing.assert_allclose(found, [hertz[1:], power[1:] ** 0.5], rtol=1e-10)
