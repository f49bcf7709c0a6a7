"""The words that column names are made of, in the main languages of bike share.

A name is read as a set of concepts: "Nombre bornettes libres" is {number, dock, free}. Words may run together, as
in "starttime", and one that ends in * also stands for its longer forms.
"""

import re
from functools import lru_cache

from dockplan.text import plain

_WORDS = {
    "id": "id ids identifiant identifier identificador identificativo uid uuid kennung tunnus pk ид",
    "number": "number num no nr n numero nummer numer nro номер 번호 番号 编号 編號 代號",
    "count": "count nb nbr anzahl aantal cantidad liczba antal antall qty количество 수 数 數",
    "code": "code codigo codice codi cod kod clave 코드 コード",
    "name": "name nom naam nome nimi namn navn nazwa nazev bezeichnung denominazione denominacion title label sna "
    "название назва 명 이름 名 名称 名稱",
    "nombre": "nombre",
    "address": "address adresse adress adres addr direccion indirizzo endereco rua osoite calle адрес 주소 住所 地址",
    "station": "station stations stn stat estacion cicloestacion estacio estacao stazione stacja stacji stanice "
    "stasjon asema aseman standort kiosk zone hub emplacement станция станции 대여소 보관소 ステーション ポート 站 "
    "站点 站點 場站",
    "stationid": "sno",
    "terminal": "terminal",
    "short": "short",
    "lat": "lat latitude latitud latitudine breite breitengrad breedtegraad leveysaste szerokosc breddegrad enlem "
    "широта 위도 緯度 纬度",
    "lon": "lon lng long longitude longitud longitudine lange laenge langengrad laengengrad lengtegraad pituusaste "
    "dlugosc lengdegrad boylam долгота 경도 経度 經度 经度",
    "x": "x easting east rechtswert",
    "y": "y northing north hochwert",
    "point": "coordinates coordinate coords coord coordonnees coordenadas coordenada koordinaten geometry geom wkt "
    "point position location geopoint posicion localisation ubicacion координаты 좌표 座標 坐标",
    "capacity": "capacity quantity capacite capacidad capacidade capacitat capacita kapazitat kapazitaet kapasiteet* "
    "capaciteit kapacitet kapasitet kapacita pojemnosc size емкость вместимость 容量",
    "total": "total totales totale totali tot gesamt 총 总 總",
    "bike": "bike bikes bicycle bicycles vehicles velo velos velib bici bicis bicicleta bicicletas biciclette "
    "fahrrader rader raeder fietsen rowery rowerow sykler cyklar pyorat sbi велосипеды велосипедов 자전거 自転車 "
    "車輛 车辆",
    "dock": "dock docks stands slots racks spaces bornettes bornes places anclajes bases puestos espacios plazas "
    "docas locks vagas stalli posti stellplatze stellplaetze platze stojaki stojakow "
    "мест 거치대 ラック 停車格 空位 車位 车位",
    "free": "available availability availabilities avail free libres libre liberi disponibles disponible disponiveis "
    "disponibili frei freie verfugbar* beschikbaar* wolne ledige",
    "empty": "empty bemp",
    "start": "start started starting begin from origin orig origen origem origine departure depart debut inicio "
    "inizio partenza retiro retirada salida desde checkout unlock unplug pickup prelievo rental rent abfahrt beginn "
    "von vertrek lahto wynajmu o начало начала 대여 출발 開始 开始 借車 借车",
    "end": "end ended ending stop to destination dest destino destinazione arrival arrivee fin fim fine arrivo "
    "arribo llegada devolucion devolucao hasta checkin lock plug dropoff until restituzione return retour ende ziel "
    "ankunft nach aankomst palautus zwrotu d конец окончания 반납 도착 終了 结束 還車 还车",
    "date": "date day fecha data datum dia jour дата 일자 日付 日期",
    "time": "time datetime timestamp ts hora heure horodatage ora zeit uhrzeit zeitpunkt tijd aika czas tid updated "
    "reported counted actualizacion actualisation update appears время 일시 시간 時刻 日時 時間 时间",
    "duration": "duration travel duree duracion duracao durata dauer kesto",
    "rider": "rider worker user person passenger usuario usager utente nutzer",
    "installed": "installed",
    "renting": "renting",
    "returning": "returning",
    "open": "active act ouverte ouvert activa activo ativa attiva aktiv open operational operative fonctionnement "
    "service enabled activate activated",
    "online": "online connected",
    "maintenance": "maintenance",
    "closed": "closed locked ferme fermee cerrada chiusa geschlossen",
    "status": "status state etat statut estado estatus stato situacao situacion",
    "trip": "trip ride viaje viagem trajet fahrt",
    "slot": "slot",
    "rentals": "rentals departures",
    "returns": "returns arrivals",
    "change": "change delta target",
    "metres": "metres meters m distance",
    "seconds": "seconds secs sec s",
    "minutes": "minutes minute mins min",
    "milliseconds": "milliseconds ms",
    "hours": "hours hrs",
    "utc": "utc gmt",
    "ebike": "ebike ebikes evelo evelos electric* electrique* elettric* eletric* elektro* elektrisch* pedelec* vae",
    "classic": "classic* classique* mechanical mecanique* mecanic* meccanic* mechanisch* standard regular conventional",
    "broken": "disabled broken",
    # Words that make a column something else: a count of electric bikes is not the count of bikes.
    "other": "object fid ogc unavailable scooter* type types region district city zip "
    "postal insee commune* external legacy ratio birth install installation removal temporary borough neighborhood km "
    "created",
    "": "of the at is in en de du des la le del di da do der wgs 84 wgs84 4326 dd deg degrees decimal gps geo 2d "
    "local geographiques geograficas geograficzna dp ciclo docking last current feature value common donnee",
}


def slug(name: str) -> str:
    """ "Break (min)" as "break_min"."""
    return re.sub(r"[\W_]+", "_", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:100]))).strip("_")


_CONCEPTS = {plain(word): concept for concept, words in _WORDS.items() for word in words.split()}
_STEMS = {word[:-1]: concept for word, concept in _CONCEPTS.items() if word.endswith("*")}
_DBF_NAME_LENGTH = 10


@lru_cache(maxsize=4096)
def concepts_of(name: str) -> tuple[frozenset[str], int]:
    """A column name's concepts, and how many of its words are unknown."""
    name = re.sub(r"(?:(?<![A-Za-z])[eE]|(?<=[a-z])E)(?:[-_ ][bB]|B)ike", "Ebike", name)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:100].replace("#", " number ").replace("°", " "))
    # Germany's operators call whatever can be rented a "rental object".
    words = re.findall(r"[a-z0-9]+|[^\W_a-z0-9]+", re.sub(r"rental[ _]?objects?", " ", plain(spaced)))
    concepts: set[str] = set()
    unknown = 0
    for position, word in enumerate(words, 1):
        found = _split(word)
        if found is None and position == len(words) and len(name) == _DBF_NAME_LENGTH:
            found = _split(word, cut=True)
        if found is None:
            unknown += 1
        concepts |= found or set()
    if "nombre" in concepts:
        # A name in Spanish, and a count in French.
        concepts = concepts - {"nombre"} | {"count" if concepts & {"bike", "dock"} else "name"}
    if "stationid" in concepts:
        concepts = concepts - {"stationid"} | {"station", "id"}
    return frozenset(concepts - {""}), unknown


@lru_cache(maxsize=4096)
def _split(word: str, *, cut: bool = False, leading: bool = True) -> frozenset[str] | None:
    """The concepts of known words that spell all of this one. With `cut`, the last may lack its end."""
    if word in _CONCEPTS and (leading or len(word) > 1 or not word.isascii()):
        return frozenset([_CONCEPTS[word]])
    if stem := next((stem for stem in _STEMS if word.startswith(stem)), None):
        return frozenset([_STEMS[stem]])
    for length in range(len(word) - 1, 0, -1):
        head, tail = word[:length], word[length:]
        # Single letters would spell almost anything, but "nbikes" is common.
        fits = head in _CONCEPTS and (length > 1 or not head.isascii() or (head == "n" and len(tail) > 4))
        if fits and (rest := _split(tail, cut=cut, leading=False)) is not None:
            return rest | {_CONCEPTS[head]}
    if cut and len(word) >= 3:
        return next((frozenset([concept]) for known, concept in _CONCEPTS.items() if known.startswith(word)), None)
    return None
