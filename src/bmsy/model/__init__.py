"""The state-space model: its inputs, its equations and its density."""
