"""What is made of several valuations: the comparison, the analysis of change, and verification."""
