"""Priors and model options as frozen values, and their TOML form."""
