"""A GBFS feed whose counts change with every request."""

import json

NOON = 1_719_835_200


def serve_feed(server, ttl=0, start=NOON, step_s=600):
    """Station a loses a bike at each reading. `server.faults` are answered in turn after the first."""

    def status(request):
        if server.faults and server.readings:
            return server.faults.pop(0)(request)
        server.readings += 1
        now, bikes = start + step_s * server.readings, max(3 - server.readings, 0)
        stations = [
            {"station_id": "a", "num_bikes_available": bikes, "num_docks_available": 9 - bikes, "last_reported": now},
            {"station_id": "007", "num_bikes_available": 4, "num_docks_available": 4, "num_bikes_disabled": 1},
        ]
        server.last = json.dumps({"last_updated": now, "ttl": ttl, "data": {"stations": stations}}).encode()
        return request.answer(server.last)

    places = [
        {"station_id": id, "name": f"Stop {id}", "lat": 51.5 + n / 100, "lon": -0.1}
        for n, id in enumerate(["a", "007"])
    ]
    feeds = [{"name": name, "url": f"{server.url}/{name}"} for name in ("station_information", "station_status")]
    server.readings, server.faults = 0, []
    server.pages = {
        "/gbfs.json": json.dumps({"data": {"en": {"feeds": feeds}}}),
        "/station_information": json.dumps({"data": {"stations": places}}),
        "/station_status": status,
    }
    return f"{server.url}/gbfs.json"
