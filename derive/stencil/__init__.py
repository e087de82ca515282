"""From a walk to a program that steps it, and from that program to each target language."""
