"""The workbook that `alm init --blank` writes. It holds headers, notes and lists of choices, and no value."""
