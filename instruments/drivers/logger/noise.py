"""Why a port's bytes hold no samples."""

from ....daq.errors import InstrumentError
from ...models.logger import LoggerConfig

BYTES_JUDGED = 200
_FRAME_START = 0xA5
_NOISY_SHARE = 0.3  # of the bytes: text in any language has far fewer that cannot be printed
_LEAST_BYTES = 24


def is_noise(heard: bytes) -> bool:
    text = heard.decode(errors="replace")
    odd = sum(each == "\ufffd" or not (each.isprintable() or each in "\r\n\t\x1b") for each in text)
    return len(heard) >= _LEAST_BYTES and odd > _NOISY_SHARE * len(text)


def why_no_samples(heard: bytes, resource: str, config: LoggerConfig, waited_s: float) -> InstrumentError:
    """`heard` is the last of what came."""
    if not heard:
        return InstrumentError(
            f"{resource} sent nothing in {waited_s:.2g} s.", "Check that the sketch is running on this port."
        )
    if is_noise(heard):
        starts = [index for index, byte in enumerate(heard) if byte == _FRAME_START]
        framed = any(
            sum(start + size in starts for start in starts) > len(heard) / size / 2 > 1 for size in range(7, 38, 2)
        )
        if framed and config.format == "text":
            return InstrumentError(f"{resource} sends binary frames.", 'Set the key format to "binary", and rate.')
        cause = f"What {resource} sends is neither text nor our frames: {heard[-40:]!r}."
        return InstrumentError(cause, f"Check baud (now {config.baud}) against the sketch.")
    text = heard.decode(errors="replace").strip()[-80:]
    if config.format == "binary":
        return InstrumentError(f"{resource} sends text, and no frames: {text!r}.", 'Set the key format to "text".')
    if b"\n" not in heard and b"\r" not in heard:
        return InstrumentError(
            f"What {resource} sends has no line ends: {text!r}.", "End each sample with Serial.println."
        )
    cause = f"In {waited_s:.2g} s, {resource} sent text but too few samples. It ended with {text!r}."
    return InstrumentError(cause, "If the board is slower than that, lengthen the key timeout. See docs/lines.md.")
