"""The demand of stations that do not exist yet, and what they take from those that do."""
