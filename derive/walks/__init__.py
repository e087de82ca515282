"""From a random walk to its limit equation."""
