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


class Feed:
    """A feed that gives each of `answers` in turn as its status, and whose other documents can be changed meanwhile."""

    def __init__(self, server, *answers):
        self.server, self.url, self.answers = server, f"{server.url}/gbfs.json", list(answers)
        names = ("station_information", "station_status", "vehicle_types")
        self.publish("gbfs.json", feeds=[{"name": name, "url": f"{server.url}/{name}"} for name in names])
        self.place("a", "b", "c")
        forms = {"1": "bicycle", "2": "scooter_standing"}
        self.publish("vehicle_types", vehicle_types=[{"vehicle_type_id": id, "form_factor": forms[id]} for id in forms])
        server.pages["/station_status"] = lambda request: request.answer(json.dumps(self.answers.pop(0)).encode())

    def publish(self, name, **data):
        self.server.pages[f"/{name}"] = json.dumps({"data": data})

    def place(self, *ids):
        places = [
            {"station_id": id, "name": f"Stop {id}", "lat": 51.5 + n / 100, "lon": -0.1} for n, id in enumerate(ids)
        ]
        self.publish("station_information", stations=places)

    def fail(self, name, code, **headers):
        """Refuse a document, and return a function that restores it."""
        page = self.server.pages[f"/{name}"]
        self.server.pages[f"/{name}"] = lambda request: request.answer(b"", code, **headers)
        return lambda: self.server.pages.update({f"/{name}": page})


def status(last_updated, bikes=3, ids="abc", **fields):
    """Return a station_status in which every station has the same counts and `fields`."""
    stations = [{"station_id": id, "num_bikes_available": bikes, "num_docks_available": 9 - bikes} for id in ids]
    return {"last_updated": last_updated, "ttl": 0, "data": {"stations": [each | fields for each in stations]}}
