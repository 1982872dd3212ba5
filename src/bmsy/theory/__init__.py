"""Production curves, reference points and equilibrium theory, as pure functions."""
