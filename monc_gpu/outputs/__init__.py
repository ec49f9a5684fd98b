"""From a result to files for other programs, the report and figures."""
