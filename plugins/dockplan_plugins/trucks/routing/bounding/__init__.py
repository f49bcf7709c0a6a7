"""The upper bound on the riders that any plan can spare."""
