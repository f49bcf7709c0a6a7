"""`crowd.day`, which joins the other two tools and so has no problem or method of its own."""
