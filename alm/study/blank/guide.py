"""What the first sheet of the blank workbook says."""

TITLE = "A study of your fund, in one workbook"
STEPS = (
    "Fill in the column Value of the sheet Assumptions. A value that you leave empty takes the default beside it.",
    "Fill in the sheets Model points, Assets and Curve, from row 2. Point at a header to read its note.",
    "Fill in the other sheets that your fund needs. A sheet or a column that you leave empty is no part of the study.",
    "Save the workbook, then check it. This lists every problem with its cell, and prints the balance sheet to tie "
    "to your accounts:",
    "Value the fund, then close it under Solvency II. Each command writes a folder, with a report to open:",
)
COMMANDS = {
    4: {"check": ""},
    5: {"run": "best-estimate", "solvency": "scr"},
}
"""By the number of the step that they follow, each with the folder that it writes."""

TIPS_TITLE = "Good to know"
TIPS = (
    "Amounts are in euros. A rate is read as its cell shows it: 2.5% and 0.025 are the same.",
    "The defaults for behaviour and management are illustrative, and reserves and amounts default to nil. Go through "
    "each row marked To review before you file.",
    "Dark headers mark the columns that every row needs, and paler ones those that only some rows need.",
    "You may paste an extract over a sheet, with its own headers. The usual French and English names are known.",
    "Formulas are read by their result. Hidden and filtered rows are read like the others.",
    "Any other key of the manual can be added as a row of assumptions, such as products.Horizon.contractual_share.",
    "To keep your own workings here, start the name of their sheet with _. Any other unknown sheet is refused, so "
    "that no table is forgotten.",
)

SHEET_HEADERS = ("Sheet", "Needed", "What it holds")
SHEETS = {
    "model_points": ("Required", "One row for each savings policy, or for each group of like policies."),
    "assets": ("Required", "Every asset of the fund, those that back its own funds included."),
    "curve": ("Required", "The risk-free rates of the valuation date, unless the assumptions name EIOPA's workbook."),
    "swaptions": ("Recommended", "The implied volatilities to which the model of interest rates is calibrated."),
    "lapses": (
        "Recommended",
        "Structural lapse rates, by seniority or by age. Without them, nobody lapses structurally.",
    ),
    "annuities": ("Optional", "Life annuities, in payment or deferred."),
    "balance_sheet": ("Optional", "For the closing: receivables, payables and the other items that no fund projects."),
    "mortality": ("Optional", "Your own table for savers, in place of TH00-02 and TF00-02."),
    "caps": ("Optional", "The implied volatilities of caps, as another choice for the calibration."),
    "equity_options": ("Optional", "The implied volatilities of equity, in place of a single volatility."),
    "spreads": ("Optional", "Credit spreads by group, to project the credit risk of bonds."),
    "inflation_swaps": (
        "Optional",
        "Expected inflation, for indexed bonds or costs. It needs the keys of scenarios.inflation.",
    ),
    "inflation_options": ("Optional", "The prices of inflation caps and floors, to fit the volatility of inflation."),
    "liquid_rates": ("Optional", "The market rates from which the rules of 2027 build their curve."),
    "paths": ("Optional", "For the plan (ORSA): the stresses to follow, year by year."),
    "new_business": ("Optional", "For the plan (ORSA): the contracts to be sold."),
}
"""By table: how much a study needs it, and what it holds."""
