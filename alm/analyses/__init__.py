"""What is made of several valuations: the comparison, the analysis of change, the plan, and verification."""
