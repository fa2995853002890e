"""A validated study, its calibrated economy, and the changes that stresses make to it."""
