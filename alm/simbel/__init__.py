"""From the input folder of SimBEL 3.3 to a study. Start at `conversion.py`."""
