// The map's controller: layers, legend, hover, identify and selection. Users' text is only ever set as text.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function swatch(symbol) {
  const canvas = element("canvas", { width: 40, height: 28 }), pen = canvas.getContext("2d");
  pen.scale(2, 2);
  pen.fillStyle = pen.strokeStyle = symbol.color;
  if (symbol.shape === POINT) {
    pen.arc(10, 7, Math.max(2.5, Math.min(5, symbol.size)), 0, 2 * Math.PI);
    pen.fill();
    pen.strokeStyle = "#1d2830";
    if (symbol.size > 3) pen.stroke();
  } else if (symbol.shape === LINE) {
    pen.setLineDash(symbol.dashed ? [4, 3] : []);
    pen.lineWidth = 2;
    pen.moveTo(1, 7);
    pen.lineTo(19, 7);
    pen.stroke();
  } else {
    pen.fillRect(2, 2, 16, 10);
    pen.strokeStyle = "#8a949b";
    pen.strokeRect(2, 2, 16, 10);
  }
  return canvas;
}

// Circles or strokes of the sizes that the map now draws, each with its value.
function sizeKey({ shapes, pointScale }) {
  const { shape, size } = shapes.symbols[0];
  const marks = (shapes.sizeScale ?? []).map(([share, text]) => {
    const mark = element("i"), across = shape === POINT ? 2 * size * share * pointScale : size * share;
    Object.assign(mark.style, { width: `${shape === POINT ? across : 16}px`, height: `${across}px`, borderRadius: shape === POINT ? "50%" : 0 });
    return element("span", {}, mark, text);
  });
  return [element("div", { className: "note" }, `Size: ${shapes.sizeBy}`), element("div", { className: "sizes" }, ...marks)];
}

// A flag for each row, from [first, last] ranges.
function flagsOf(rows, ranges) {
  const flags = new Uint8Array(rows);
  for (const [first, last] of ranges) flags.fill(1, first, last + 1);
  return flags;
}

class DockplanMap {
  constructor(map) {
    this.map = map;
    this.layers = new Map();
    this.filters = {};
    this.marks = L.layerGroup().addTo(map);
    this.shown = []; // ids, bottom first
    this.tickable = []; // ids that the legend can switch on and off
    // The page supplies these. `describe` answers with {label, fields: [[name, text], ...], chart}.
    this.describe = (id, row, answer) => {};
    this.onPick = (id, row, adding) => {};
    this.onPlace = (latlng, id, row) => {};
    this.onTileError = () => {};
    this.tooltip = L.tooltip({ direction: "top", offset: [0, -8] });
    this.legend = element("details", { className: "legend", open: true, hidden: true });
    L.DomEvent.disableClickPropagation(this.legend).disableScrollPropagation(this.legend);
    Object.assign(L.control({ position: "topright" }), { onAdd: () => this.legend }).addTo(map);
    map.attributionControl.setPrefix("Leaflet");
    map.on("mousemove", L.Util.throttle((event) => this.hover(event.latlng), 40));
    map.on("mouseout movestart", () => setTimeout(() => this.hover(null), 50));
    map.on("click", (event) => this.identify(event));
    map.on("resize", () => this.drawLegend());
  }

  // Makes several maps move together.
  static link(maps) {
    let following = false;
    const follow = ({ map: leader }) => {
      if (following) return;
      following = true;
      for (const { map } of maps) if (map !== leader) map.setView(leader.getCenter(), leader.getZoom(), { animate: false });
      following = false;
    };
    for (const each of maps) {
      each.legend.open = document.documentElement.classList.contains("paper");
      each.map.on("moveend", () => follow(each));
    }
    maps[0].fit(maps.flatMap((each) => each.corners));
  }

  add(id, drawing) {
    if (this.layers.has(id)) this.layers.get(id).replace(new Shapes(drawing));
    else this.layers.set(id, new CanvasLayer(new Shapes(drawing)));
    if (drawing.sizeBy) this.layers.get(id).onScaled = () => this.drawLegend();
    this.filter(this.filters);
    this.arrange(this.shown);
  }

  remove(id) {
    this.layers.get(id)?.remove();
    this.layers.delete(id);
  }

  // Shows just these layers, bottom first, and perhaps renames them.
  arrange(shown, names = {}) {
    this.shown = shown;
    for (const [id, layer] of this.layers) {
      layer.shapes.name = names[id] ?? layer.shapes.name;
      if (shown.includes(id)) layer.addTo(this.map)._container.style.zIndex = shown.indexOf(id);
      else layer.remove();
    }
    if (!shown.includes(this.identified)) this.map.closePopup();
    this.drawLegend();
  }

  // Highlights rows, given as [first, last] ranges.
  select(id, ranges) {
    this.selection?.remove();
    this.selection = null;
    const shapes = this.layers.get(id)?.shapes;
    if (!shapes || !ranges.length) return;
    this.selection = new CanvasLayer(shapes, flagsOf(shapes.rows, ranges)).addTo(this.map);
    this.selection._container.style.zIndex = 1000;
  }

  // By layer id, the ranges of rows to show. Other layers show all theirs.
  filter(filters) {
    this.filters = filters;
    for (const [id, layer] of this.layers) {
      if (!layer.only && !filters[id]) continue;
      layer.only = filters[id] && flagsOf(layer.shapes.rows, filters[id]);
      layer.replace(layer.shapes);
    }
  }

  // Pins with a name, such as a depot that was picked.
  setMarks(marks) {
    this.marks.clearLayers();
    for (const [lat, lon, text] of marks) {
      const icon = L.divIcon({ className: "mark", iconSize: [0, 0], html: element("span", {}, text) });
      L.marker([lat, lon], { icon, interactive: false, keyboard: false }).addTo(this.marks);
    }
  }

  fit(bounds) {
    this.map.invalidateSize();
    // The legend must not lie over what is to be shown. Where it would take too much of the map, it folds.
    const isPaper = document.documentElement.classList.contains("paper");
    if (!isPaper && this.legend.offsetWidth > 0.4 * this.map.getSize().x) this.legend.open = false;
    const legend = this.legend.open ? Math.min(Math.max(this.legend.offsetWidth, 200), 0.4 * this.map.getSize().x) : 0;
    this.map.fitBounds(bounds, { paddingTopLeft: [20, 20], paddingBottomRight: [20 + legend, 20], maxZoom: 16, animate: false });
  }

  setView(lat, lon, zoom) {
    this.map.setView([lat, lon], zoom, { animate: false });
  }

  reveal(bounds) {
    if (!this.map.getBounds().intersects(bounds)) this.fit(bounds);
  }

  setTiles(url, attribution) {
    this.tiles?.remove();
    const credit = element("span", {}, attribution).outerHTML;
    this.tiles = url ? L.tileLayer(url, { attribution: credit, maxNativeZoom: 19, maxZoom: 20, opacity: 0.7 }).addTo(this.map) : null;
    this.tiles?.once("tileerror", () => this.onTileError());
  }

  // How many rows of each shown layer are painted in view; null while one is still loading or being painted.
  painted() {
    const layers = this.shown.map((id) => [id, this.layers.get(id)]);
    if (!layers.every(([, layer]) => layer?.drawn)) return null;
    return Object.fromEntries(layers.map(([id, layer]) => [id, new Set(layer.inView.map((i) => layer.shapes.row[i])).size]));
  }

  featureAt(latlng, areas) {
    for (const id of [...this.shown].reverse()) {
      const row = this.layers.get(id)?.rowAt(latlng, areas) ?? -1;
      if (row >= 0) return { id, row };
    }
    return null;
  }

  hover(latlng) {
    const found = (this.hovered = latlng && this.featureAt(latlng, false));
    this.map.getContainer().classList.toggle("over-feature", Boolean(found));
    if (!found) return void this.tooltip.remove();
    this.describe(found.id, found.row, ({ label }) => {
      if (this.hovered !== found) return;
      const name = this.layers.get(found.id).shapes.name;
      const text = element("span", {}, ...(label ? [element("b", {}, label), element("br")] : []), name);
      this.tooltip.setLatLng(latlng).setContent(text).addTo(this.map);
    });
  }

  identify({ latlng, originalEvent: keys }) {
    const found = this.featureAt(latlng, true), adding = keys.ctrlKey || keys.metaKey || keys.shiftKey;
    if (this.outlining) return;
    if (this.placing) return this.onPlace(latlng.wrap(), found?.id ?? "", found?.row ?? -1);
    this.onPick(found?.id ?? "", found?.row ?? -1, adding);
    if (!found || adding) return;
    this.describe(found.id, found.row, ({ label, fields, chart }) => {
      const rows = fields.map(([name, text]) => element("tr", {}, element("th", {}, name), element("td", {}, text)));
      const title = element("b", {}, (chart && label) || this.layers.get(found.id).shapes.name);
      this.identified = found.id;
      this.hover(null);
      this.map.openPopup(element("div", { className: "identify" }, title, chart ? popupChart(chart) : "", element("table", {}, ...rows)), latlng, { maxWidth: 360 });
    });
  }

  drawLegend() {
    const items = [];
    for (const id of [...(this.tickable.length ? this.tickable : this.shown)].reverse()) {
      const shapes = this.layers.get(id)?.shapes, shown = this.shown.includes(id);
      if (!shapes?.bounds) continue;
      const title = element("label", {}, shapes.name);
      const symbols = [...new Map(shapes.symbols.map((symbol) => [symbol.legend, symbol])).values()];
      const plain = symbols.length === 1 && !symbols[0].legend;
      if (plain) title.prepend(swatch(symbols[0]));
      if (this.tickable.length) {
        const onchange = () => this.arrange(this.tickable.filter((other) => (other === id) !== this.shown.includes(other)));
        title.prepend(element("input", { type: "checkbox", checked: shown, onchange }));
      }
      items.push(title);
      if (shown && !plain) items.push(...symbols.map((symbol) => element("div", {}, swatch(symbol), symbol.legend)));
      if (shown && shapes.sizeBy) items.push(...sizeKey(this.layers.get(id)));
    }
    this.legend.replaceChildren(element("summary", {}, "Legend"), ...items);
    this.legend.hidden = !items.length;
    this.legend.style.setProperty("--legend-height", `${this.map.getSize().y - 40}px`);
  }

  // For a page that holds its own data. Layers come bottom first.
  showEmbedded(layers) {
    this.tickable = layers.map((_, id) => id);
    this.shown = this.tickable.filter((id) => layers[id].visible);
    this.describe = (id, row, answer) => {
      const fields = layers[id].columns.map(([name, values, codes]) => [name, values[codes ? codes[row] : row]]);
      const whole = layers[id].chart;
      const chart = whole && { ...whole, series: whole.series.map((each) => ({ ...each, values: each.values[row] })) };
      answer({ label: fields.find(([name]) => name === layers[id].label)?.[1], fields, chart });
    };
    this.onPick = (id, row) => this.select(id, row < 0 ? [] : [[row, row]]);
    // The wheel scrolls the page until the reader clicks into the map.
    this.map.scrollWheelZoom.disable();
    this.map.once("mousedown", () => this.map.scrollWheelZoom.enable());
    layers.forEach((layer, id) => this.add(id, layer.drawing));
    this.corners = layers.filter((layer) => layer.fit).flatMap((layer) => layer.drawing.bounds ?? []);
    if (this.corners.length) this.fit(this.corners);
  }
}
