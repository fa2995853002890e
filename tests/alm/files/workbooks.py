"""Workbooks for tests."""

import xlsxwriter


def write_workbook(path, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def eiopa_sheet(stamp, euro, sweden=0.01, margin=1):
    """A sheet laid out as EIOPA's, with flat curves."""
    rows = [
        ["Main menu", "Sweden", "Euro"],
        [None, f"SE_{stamp}_SWP_LLP_10_EXT_10_UFR_3.30", f"EUR_{stamp}_SWP_LLP_20_EXT_40_UFR_3.30"],
        *([label, 1, 1] for label in ("Coupon_freq", "LLP", "Convergence", "UFR", "alpha_fit", "CRA", "VA")),
        *([maturity, sweden, euro] for maturity in range(1, 151)),
    ]
    return [[]] * margin + [[None] * margin + row for row in rows]
