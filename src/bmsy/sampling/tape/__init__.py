"""Fast evaluation of a PyTensor graph and its gradient, with nothing to compile per model.

The graph is recorded as a tape of vector operations. One small interpreter, compiled once for
the machine, runs any tape forwards for the value and backwards for the gradient.
"""
