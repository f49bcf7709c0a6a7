"""What all the truck planners share: distances, drifting counts, schedules, and the check of a crew's shift."""
