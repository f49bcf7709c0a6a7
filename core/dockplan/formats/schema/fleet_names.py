"""The names that people give to the columns of a fleet."""

FLEET_NAMES = {
    "truck": r"(truck|van|vehicle|crew|camion|vehicule|vehiculo|fahrzeug)(_?(id|name|no|number))?",
    "capacity": r"((truck|van|vehicle|bike)_?)?(capacity|capacite|capacidad|kapazitat)(_bikes)?",
    "start": r"(shift_?)?(starts?|begins?|from)(_?(at|time))?",
    "end": r"(shift_?)?(ends?|until|to|finish)(_?(at|time))?",
    "break_at": r"(break|lunch)(_?(at|time|starts?))?",
    "break_min": r"(break|lunch)_?(mins?|minutes|length|duration)(_min)?",
    "depot": r"depot|base|garage|warehouse",
    "start_load": r"(start|starting|initial)_?(load|bikes)",
    "end_load": r"(max_?)?(end|final)_?(load|bikes)",
}
