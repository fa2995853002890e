"""From projected blocks of scenarios to figures, checks and a result."""
