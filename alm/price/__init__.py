"""The guarantee calculators of `alm price`."""
