"""The Solvency II closing: charges by full revaluation, then capital, own funds and templates."""
