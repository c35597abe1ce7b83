"""The mathematics of lifetime distributions."""
