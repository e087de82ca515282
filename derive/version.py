"""The version that results, reports and generated code record."""

VERSION = "0.1.0"
