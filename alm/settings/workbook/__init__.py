"""A workbook as a whole study: a sheet of assumptions in place of the study file, and a sheet for each table."""
