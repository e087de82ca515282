"""A report for each reader: the terminal, scripts (JSON), CI (JUnit, annotations) and the browser."""
