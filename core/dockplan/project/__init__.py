"""What a study holds and how its results are saved."""
