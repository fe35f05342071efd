"""What a DAQ's raw codes mean. NI allows them signed or unsigned, and justified to either side."""

from typing import Any

from ....daq.channel import Calibration
from ....daq.errors import InstrumentError

_OVER_RANGE = 0.05  # of the span: no converter reaches further past its stated range
_SLACK = 0.02  # of the span: a calibration moves the ends of the range by less


def code_format(channel: Any) -> tuple[str, Calibration]:
    """The type of a channel's codes and their calibration, both derived from where its range lies among them."""
    coefficients = list(channel.ai_dev_scaling_coeff)  # the constant term comes first
    if any(coefficients[4:]) or not any(coefficients[1:2]):
        raise InstrumentError("This device's scaling is of an unknown form.", "Please report its model.")
    offset, gain, quadratic, cubic = [*coefficients, 0.0, 0.0][:4]
    low, high = sorted((volts - offset) / gain for volts in (channel.ai_min, channel.ai_max))
    span, size, resolution = high - low, int(channel.ai_raw_samp_size), int(channel.ai_resolution)
    signed = low < -_SLACK * span
    needed = 2 * max(-low, high) if signed else high
    bits = size if needed * (1 - _SLACK) > 2**resolution else resolution
    # The low bits of a left-justified code stay 0, and a USB-6008 has one bit fewer when it is single-ended.
    step = 2 ** (bits - resolution + 1) if bits > resolution else 1
    lowest = -(2 ** (bits - 1)) if signed else 0
    rails = max(lowest, low - _OVER_RANGE * span), min(lowest + 2**bits - step, high + _OVER_RANGE * span)
    dtype = f"{'' if signed else 'u'}int{16 if size <= 16 else 32}"
    return dtype, Calibration(offset, gain, quadratic, cubic, *rails)
