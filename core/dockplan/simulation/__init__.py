"""The one model of a day, which any tool can use to judge a plan."""
