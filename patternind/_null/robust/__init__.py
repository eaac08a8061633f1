"""The law of a quadratic form with an estimated covariance. See docs/internals/designs.md."""
