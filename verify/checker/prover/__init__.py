"""The symbolic half of a verdict. It may fail to prove what is true; it must not prove what is false."""
