"""Runs the real scalenode binary on a private network and drives it with third-party clients."""
