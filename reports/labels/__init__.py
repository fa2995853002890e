"""The words and the units of figures, columns and tables, for a workbook or a notebook."""
