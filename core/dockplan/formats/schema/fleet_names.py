"""The names that people give to the columns of a fleet."""

_TRUCK = (
    "truck|van|vehicle|crew|lorry|camion|camionnette|vehicule|vehiculo|furgoneta|furgone|fahrzeug|transporter|wagen"
)
_SHIFT = "((shift|work|duty|schicht|dienst|turno|heure|hora)_?(de_)?)?"
_STARTS = "starts?|starting|begins?|from|beginn|anfang|von|debut|inicio|inizio|comienzo|clock_?in|on"
_ENDS = "ends?|ending|until|till|to|finish(es)?|stops?|ende|bis|fin|fine|fim|eind|einde|clock_?out|off"
_AT = "(_?(at|time|zeit|hour|tijd))?"
_BREAK = "(break|lunch|meal|rest|pausen?|pausa|descanso|pauze)"
_DEPOT = "(depot|base|garage|warehouse|yard|lager|deposito|almacen)(_?(id|name|station|station_id))?"
_FIRST, _LAST = "((start|home|from|origin)_?)", "((end|finish|return|to|final|ziel)_?)"
_PLACE = "(place|location|station|station_id)"
_LAT, _LON = "_?(lat|latitude|y)", "_?(lon|lng|long|longitude|x)"

FLEET_NAMES = {
    "truck": rf"({_TRUCK})(_?(id|name|no|nr|number))?",
    "capacity": r"((truck|van|vehicle|bike|max)_?)?"
    r"(capacity|capacite|capacidad|capacita|kapazita?e?t|capaciteit)(_bikes)?"
    "|max_?(bikes|load)",
    "start": rf"{_SHIFT}({_STARTS}){_AT}",
    "end": rf"{_SHIFT}({_ENDS}){_AT}",
    "shift_h": r"(shift|work|working)_?(h|hrs|hours|length|duration)(_(h|hours))?|hours",
    "break_at": rf"{_BREAK}(_?({_STARTS}))?{_AT}",
    "break_end": rf"{_BREAK}_?({_ENDS}){_AT}",
    "break_min": rf"{_BREAK}_?(mins?|minutes|minuten|length|duration|dauer|duree|duracion)(_mins?|_minutes)?",
    "depot": rf"{_FIRST}?{_DEPOT}|{_FIRST}{_PLACE}|depot_start",
    "depot_lat": rf"({_FIRST}?{_DEPOT}|start){_LAT}|lat|latitude",
    "depot_lon": rf"({_FIRST}?{_DEPOT}|start){_LON}|lon|lng|longitude",
    "end_depot": rf"{_LAST}({_DEPOT}|{_PLACE})|depot_end",
    "end_depot_lat": rf"({_LAST}{_DEPOT}|end){_LAT}",
    "end_depot_lon": rf"({_LAST}{_DEPOT}|end){_LON}",
    "territory": r"territory",
    "start_load": r"(start|starting|initial)_?(load|bikes)",
    "end_load": r"(max_?)?(end|final)_?(load|bikes)",
}
