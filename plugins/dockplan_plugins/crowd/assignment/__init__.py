"""`crowd.assign`: which worker moves which bike, a three-dimensional assignment problem."""
