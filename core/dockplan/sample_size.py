"""Says how many random days a simulation needs. Plugins may use it, but it may change between releases."""


def days_to_play(riders_a_day: float, *, riders: int, fewest: int, most: int) -> int:
    """Return the days that hold about so many `riders`, since a quiet city needs more for the same precision."""
    return int(min(max(riders // max(riders_a_day, 1), fewest), most))
