"""`service.equity`: the service that each group of zones gets."""
