"""The guarantee calculators of `alm price`: their options and what they show. The mathematics is in `liabilities`."""
