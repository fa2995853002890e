"""The yearly asset-liability loop, over blocks of scenarios."""
