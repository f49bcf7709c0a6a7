// Lets the user answer on the map: with a place, a rectangle or a polygon. A line is only measured.
class MapTool {
  constructor(controller, onOutline) {
    Object.assign(this, { controller, onOutline, map: controller.map, what: "", corners: [] });
    this.sketch = L.polygon([], { color: "#d55e00", weight: 2, dashArray: "5 4", fillOpacity: 0.08, interactive: false }).addTo(this.map);
    this.hint = element("div", { className: "hint", hidden: true });
    this.map.getContainer().append(this.hint);
    this.map.on("mousedown", ({ latlng }) => this.what === "rectangle" && (this.corners = [latlng]));
    this.map.on("mousemove", ({ latlng }) => this.corners.length && this.what !== "line" && this.sketch.setLatLngs(this.outline(latlng)));
    this.ruler = L.polyline([], { color: "#d55e00", weight: 3, interactive: false }).addTo(this.map);
    this.map.on("mousemove", ({ latlng }) => this.what === "line" && this.corners.length && this.measure([...this.corners, latlng]));
    this.map.on("click", ({ latlng }) => this.what === "line" && this.corners.push(latlng) && this.measure(this.corners));
    this.map.on("dblclick", () => (this.corners = this.what === "line" ? [] : this.corners));
    this.map.on("mouseup", (event) => this.what === "rectangle" && this.corners.length && this.finish(event));
    this.map.on("click", (event) => this.what === "polygon" && this.turn(event));
  }

  // A second click on the first or the last corner closes the polygon.
  turn(event) {
    const isHit = (corner) => this.map.latLngToContainerPoint(corner).distanceTo(event.containerPoint) < 7;
    if (this.corners.length > 2 && [this.corners[0], this.corners.at(-1)].some(isHit)) this.finish(event);
    else this.corners.push(event.latlng);
  }

  measure(points) {
    const metres = points.slice(1).reduce((sum, point, before) => sum + point.distanceTo(points[before]), 0);
    this.ruler.setLatLngs(points);
    this.hint.textContent = `${metres < 1000 ? `${Math.round(metres)} m` : `${(metres / 1000).toFixed(2)} km`}. Double-click ends the line. Esc stops.`;
  }

  set(what, words) {
    Object.assign(this, { what, corners: [] });
    Object.assign(this.hint, { textContent: words, hidden: !what });
    this.sketch.setLatLngs([]);
    this.ruler.setLatLngs([]);
    this.map.closePopup();
    this.map.dragging[what === "rectangle" ? "disable" : "enable"]();
    this.map.getContainer().classList.toggle("placing", Boolean(what));
    this.controller.placing = what === "place";
    // The click that ends an outline must not identify or zoom.
    clearTimeout(this.timer);
    const mute = (muted) => {
      this.controller.outlining = muted;
      this.map.doubleClickZoom[muted ? "disable" : "enable"]();
    };
    if (what) mute(what !== "place");
    else this.timer = setTimeout(() => mute(false), 300);
  }

  outline(last) {
    const [first] = this.corners;
    return this.what === "polygon" ? [...this.corners, last] : [first, L.latLng(first.lat, last.lng), last, L.latLng(last.lat, first.lng)];
  }

  finish({ latlng, originalEvent: keys }) {
    const corners = this.outline(latlng).map((corner) => [corner.lat, corner.wrap().lng]);
    this.corners = [];
    this.onOutline(corners, keys.ctrlKey || keys.metaKey || keys.shiftKey);
  }
}
