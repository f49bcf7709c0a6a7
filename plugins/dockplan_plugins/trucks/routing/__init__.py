"""`trucks.route`: the routes that spare the most riders an empty or full station."""
