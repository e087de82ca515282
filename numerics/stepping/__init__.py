"""The discrete-time walk, step by step, on the code that `derive.stencil` generates."""
