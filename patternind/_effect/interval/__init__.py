"""The confidence interval of the strength. See "The interval" in docs/internals/effect.md."""

from patternind._effect.interval.inversion import (
    Interval,
    Noise,
    confidence_interval,
    interval_from_noise,
    varying_rows,
)

__all__ = ["Interval", "Noise", "confidence_interval", "interval_from_noise", "varying_rows"]
