"""The step checker: a derivation file is read into claims, and each is proved and witnessed."""
