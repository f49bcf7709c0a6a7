// Draws one packed layer (see drawing.py) on one canvas. Leaflet's own vectors are an object a feature,
// which makes panning crawl at the hundred thousand shapes of a city's plan.
const POINT = 0, LINE = 1, OUTER_RING = 2, HOLE = 3;
const SHAPES_A_FRAME = 25000;
const FEW_SHAPES = 60;
const HIGHLIGHT = "#ffd400";

function unpack(base64, Type) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Type(bytes.buffer);
}

function distanceToSegment(x, y, ax, ay, bx, by) {
  const dx = bx - ax, dy = by - ay;
  const along = Math.max(0, Math.min(1, ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy || 1)));
  return Math.sqrt((ax + along * dx - x) ** 2 + (ay + along * dy - y) ** 2);
}

class Shapes {
  constructor(drawing) {
    const { name, rows, symbols, bounds, colorBy, sizeBy, sizeScale, texts, isBasemap, isBackdrop } = drawing;
    Object.assign(this, { name, rows, symbols, bounds, colorBy, sizeBy, sizeScale, texts, isBasemap, isBackdrop });
    this.row = unpack(drawing.row, Uint32Array);
    this.shape = unpack(drawing.shape, Uint8Array);
    this.symbol = unpack(drawing.symbol, Uint8Array);
    this.first = unpack(drawing.first, Uint32Array);
    this.size = drawing.size ? unpack(drawing.size, Uint8Array) : null;
    // Web Mercator, with the world from 0 to 1.
    const degrees = unpack(drawing.microdegrees, Int32Array);
    this.x = new Float64Array(degrees.length / 2);
    this.y = new Float64Array(degrees.length / 2);
    for (let i = 0; i < this.x.length; i++) {
      const lat = Math.max(-85, Math.min(85, degrees[2 * i + 1] / 1e6)) * Math.PI / 180;
      this.x[i] = degrees[2 * i] / 360e6 + 0.5;
      this.y[i] = 0.5 - Math.log(Math.tan(Math.PI / 4 + lat / 2)) / (2 * Math.PI);
    }
  }

  // West, north, east and south of shape i, written into `box`.
  boxOf(i, box) {
    box[0] = box[1] = Infinity;
    box[2] = box[3] = -Infinity;
    for (let k = this.first[i]; k < this.first[i + 1]; k++) {
      box[0] = Math.min(box[0], this.x[k]); box[2] = Math.max(box[2], this.x[k]);
      box[1] = Math.min(box[1], this.y[k]); box[3] = Math.max(box[3], this.y[k]);
    }
    return box;
  }

  // The shape after the last hole of the polygon that starts at i.
  endOfPolygon(i) {
    do i++; while (this.shape[i] === HOLE);
    return i;
  }

  contains(i, x, y) {
    let inside = false;
    for (let ring = i, end = this.endOfPolygon(i); ring < end; ring++) {
      for (let k = this.first[ring] + 1; k < this.first[ring + 1]; k++) {
        const ax = this.x[k - 1], ay = this.y[k - 1], bx = this.x[k], by = this.y[k];
        if (ay > y !== by > y && x < ax + ((y - ay) / (by - ay)) * (bx - ax)) inside = !inside;
      }
    }
    return inside;
  }
}

const CanvasLayer = L.Renderer.extend({
  options: { padding: 0.1 },

  // With `selected` (a flag a row), only those rows are drawn, highlighted.
  initialize(shapes, selected = null) {
    L.Renderer.prototype.initialize.call(this);
    Object.assign(this, { shapes, selected, inView: [], drawn: false, pointScale: 1 });
  },

  // Paints at once, so that a layer being played does not flicker.
  replace(shapes) {
    Object.assign(this, { shapes, inView: [] });
    if (!this._map) return;
    this._update();
    clearTimeout(this._timer);
    this._paint(0);
  },

  _initContainer() {
    this._container = document.createElement("canvas");
    this._container.classList.toggle("backdrop", Boolean(this.shapes.isBackdrop));
  },

  _destroyContainer() {
    clearTimeout(this._timer);
    this._container.remove();
    delete this._container;
  },

  _updatePaths() {},

  _update() {
    if (this._map._animatingZoom && this._bounds) return;
    L.Renderer.prototype._update.call(this);
    const canvas = this._container, size = this._bounds.getSize(), ratio = window.devicePixelRatio || 1;
    L.DomUtil.setPosition(canvas, this._bounds.min);
    Object.assign(canvas, { width: ratio * size.x, height: ratio * size.y });
    Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    this._pen = canvas.getContext("2d");
    this._pen.scale(ratio, ratio);
    this._pen.lineJoin = "round";
    this._world = 256 * 2 ** this._map.getZoom();
    this._corner = this._bounds.min.add(this._map.getPixelOrigin());
    this._cull(size);
    this.drawn = false;
    this.onScaled?.();
    clearTimeout(this._timer);
    this._timer = setTimeout(() => this._paint(0));
  },

  // Finds the shapes in view, and thins the ink by how crowded they are so that dense plans stay readable.
  _cull(size) {
    const { shapes, selected, _world: world, _corner: corner } = this, box = new Float64Array(4);
    const west = (corner.x - 20) / world, east = (corner.x + size.x + 20) / world;
    const north = (corner.y - 20) / world, south = (corner.y + size.y + 20) / world;
    const CELL = 24, columns = Math.ceil(size.x / CELL) + 2, inked = new Set();
    let points = 0, length = 0;
    this.inView = [];
    for (let i = 0; i < shapes.shape.length; i++) {
      if (shapes.shape[i] === HOLE || (selected && !selected[shapes.row[i]]) || (this.only && !this.only[shapes.row[i]])) continue;
      shapes.boxOf(i, box);
      if (box[2] < west || box[0] > east || box[3] < north || box[1] > south) continue;
      this.inView.push(i);
      if (shapes.shape[i] === OUTER_RING) continue;
      if (shapes.shape[i] === POINT) points++;
      length += Math.min(size.x / 2, Math.hypot(box[2] - box[0], box[3] - box[1]) * world);
      for (let share = 0; share <= 1; share += 0.25) {
        const x = box[0] + share * (box[2] - box[0]), y = box[1] + share * (box[3] - box[1]);
        if (x < west || x > east || y < north || y > south) continue;
        inked.add(Math.floor((y - north) * world / CELL) * columns + Math.floor((x - west) * world / CELL));
      }
    }
    const area = Math.max(1, inked.size) * CELL * CELL;
    this.pointScale = Math.max(0.34, Math.min(1.2, Math.sqrt(area / Math.max(1, points)) / 24));
    const faintest = shapes.isBasemap ? 0.4 : 0.035;
    this.lineShare = this.inView.length < FEW_SHAPES ? 1 : Math.max(faintest, Math.min(1, 0.3 * area / Math.max(1, length)));
  },

  _paint(from) {
    const to = Math.min(this.inView.length, from + SHAPES_A_FRAME);
    this._symbol = null;
    for (let k = from; k < to; k++) this._draw(this.inView[k]);
    this.drawn = to === this.inView.length;
    if (!this.drawn) this._timer = setTimeout(() => this._paint(to));
    else if (this.shapes.texts && !this.selected) this._write();
  },

  // A text is left out where it would cover an earlier one.
  _write() {
    const { shapes, _pen: pen, _world: world, _corner: corner } = this, taken = new Set(), CELL = 7;
    Object.assign(pen, { font: "bold 10px sans-serif", textBaseline: "middle", globalAlpha: 1, lineWidth: 3, strokeStyle: "#fff", fillStyle: "#1d2830" });
    pen.setLineDash([]);
    for (const i of this.inView.slice(0, SHAPES_A_FRAME)) {
      const text = shapes.texts[shapes.row[i]], k = shapes.first[i], cells = [];
      const x = shapes.x[k] * world - corner.x + this._sizeOf(i) + 2, y = shapes.y[k] * world - corner.y;
      for (let column = Math.floor(x / CELL); column <= (x + 6 * text.length) / CELL; column++) {
        for (let row = Math.floor((y - 4) / CELL); row <= (y + 4) / CELL; row++) cells.push(column * 4096 + row);
      }
      if (shapes.shape[i] !== POINT || cells.some((cell) => taken.has(cell))) continue;
      cells.forEach((cell) => taken.add(cell));
      pen.strokeText(text, x, y);
      pen.fillText(text, x, y);
    }
  },

  // Heads along a line, far enough apart to leave the line itself clear.
  _point(i, width) {
    const { x, y, first } = this.shapes, { _pen: pen, _world: world, _corner: corner } = this, head = 3 + width;
    let since = Infinity;
    for (let k = first[i] + 1; k < first[i + 1]; k++) {
      const dx = (x[k] - x[k - 1]) * world, dy = (y[k] - y[k - 1]) * world, length = Math.hypot(dx, dy);
      since += length;
      if (length < 2.5 * head || since < 60) continue;
      since = 0;
      const ux = (dx / length) * head, uy = (dy / length) * head;
      const mx = x[k] * world - corner.x - dx / 2, my = y[k] * world - corner.y - dy / 2;
      pen.beginPath();
      pen.moveTo(mx + ux, my + uy);
      pen.lineTo(mx - ux - 0.8 * uy, my - uy + 0.8 * ux);
      pen.lineTo(mx - ux + 0.8 * uy, my - uy - 0.8 * ux);
      pen.fill();
    }
  },

  _sizeOf(i) {
    const { symbols, symbol, size, row, shape } = this.shapes, full = symbols[symbol[i]].size;
    return (size ? (full * size[row[i]]) / 255 : full) * (shape[i] === POINT ? this.pointScale : 1);
  },

  _trace(from, to) {
    const { x, y, first } = this.shapes, { _pen: pen, _world: world, _corner: corner } = this;
    pen.beginPath();
    for (let i = from; i < to; i++) {
      pen.moveTo(x[first[i]] * world - corner.x, y[first[i]] * world - corner.y);
      for (let k = first[i] + 1; k < first[i + 1]; k++) pen.lineTo(x[k] * world - corner.x, y[k] * world - corner.y);
    }
  },

  _draw(i) {
    const { shapes, _pen: pen, selected } = this, shape = shapes.shape[i], size = this._sizeOf(i);
    const symbol = shapes.symbols[shapes.symbol[i]], crowded = this.lineShare < 0.5;
    if (symbol !== this._symbol || shape !== this._shape) {
      [this._symbol, this._shape] = [symbol, shape];
      pen.fillStyle = selected ? HIGHLIGHT : symbol.color;
      pen.strokeStyle = shape !== LINE ? "#1d2830" : symbol.color;
      pen.setLineDash(symbol.dashed && !crowded ? [4, 3] : []);
      pen.globalAlpha = selected ? 1 : symbol.opacity * (shape === LINE ? this.lineShare : 1);
    }
    if (shape === POINT) {
      const k = shapes.first[i], radius = selected ? size + 2 : size;
      pen.beginPath();
      pen.arc(shapes.x[k] * this._world - this._corner.x, shapes.y[k] * this._world - this._corner.y, radius, 0, 2 * Math.PI);
      pen.fill();
      if (selected || symbol.size > 3) { pen.lineWidth = Math.min(1, radius / 4); pen.stroke(); }
    } else if (shape === LINE) {
      this._trace(i, i + 1);
      if (selected && !crowded) { pen.strokeStyle = "#1d2830"; pen.lineWidth = size + 3.5; pen.stroke(); }
      if (selected) pen.strokeStyle = HIGHLIGHT;
      pen.lineWidth = crowded ? 1 : selected ? size + 1.5 : size;
      pen.stroke();
      if (symbol.arrows && !crowded) this._point(i, size);
    } else {
      this._trace(i, shapes.endOfPolygon(i));
      pen.globalAlpha = symbol.opacity * 0.65;
      pen.fill("evenodd");
      pen.globalAlpha = symbol.opacity * 0.35;
      pen.lineWidth = size;
      pen.stroke();
    }
  },

  // The row nearest to a place, within a few pixels, or -1. Polygons count only with `areas`.
  rowAt(latlng, areas) {
    const { shapes, _world: world } = this, { x, y } = this._map.project(latlng, 0).divideBy(256);
    if (shapes.isBasemap) return -1;
    let row = -1, nearest = 3;
    for (const i of this.inView) {
      let pixels = Infinity, k = shapes.first[i];
      if (shapes.shape[i] === OUTER_RING) {
        if (areas && shapes.contains(i, x, y)) pixels = 2.9;
      } else if (shapes.shape[i] === POINT) {
        pixels = Math.hypot(shapes.x[k] - x, shapes.y[k] - y) * world - this._sizeOf(i);
      } else {
        for (k++; k < shapes.first[i + 1]; k++) {
          const apart = distanceToSegment(x, y, shapes.x[k - 1], shapes.y[k - 1], shapes.x[k], shapes.y[k]);
          pixels = Math.min(pixels, apart * world);
        }
      }
      if (pixels < nearest) [row, nearest] = [shapes.row[i], pixels];
    }
    return row;
  },
});
